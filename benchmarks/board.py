"""How quickly the board draws a large plant in Chromium, and how smoothly it pans.

uv run python -m benchmarks.board [ORDERS]      # five operations each; 3,000 by default
"""

import statistics
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import Browser, Page

from benchmarks.generators import generate
from tests.support.browser import chromium
from tests.support.processes import Up

LOADS, FRAMES = 5, 120
TARGET_SECONDS = 2.0

# Notes when the first view has arrived, which is when the page begins to read it.
_NOTE_ARRIVAL = """const parse = JSON.parse;
JSON.parse = (text) => {
  if (text.includes('"chart":')) window.arrivedAt ??= performance.now();
  return parse(text);
};"""
# The frame after the first one with bars has been painted.
_DRAWN = """() => new Promise((done) => {
  const look = () => document.querySelector(".gantt")?.gantt.hits.length
    ? requestAnimationFrame(() => done(performance.now())) : requestAnimationFrame(look);
  look();
})"""
# With the button held, the mouse moves once in each frame.
_PAN = """async ([frames, x, clientY]) => {
  const { gantt } = document.querySelector(".gantt");
  const canvas = gantt.root.querySelector("canvas");
  const nextFrame = () => new Promise(requestAnimationFrame);
  const [gaps, drawings] = [[], new Set()];
  let last = await nextFrame();
  for (let frame = 1; frame <= frames; frame++) {
    const move = { bubbles: true, buttons: 1, clientX: x - 2 * frame, clientY };
    canvas.dispatchEvent(new MouseEvent("mousemove", move));
    const now = await nextFrame();
    gaps.push(now - last);
    last = now;
    drawings.add(gantt.viewport.frame.from);
  }
  return [gaps, drawings.size, gantt.hits.length];
}"""


def load(browser: Browser, url: str) -> tuple[Page, float, float]:
    """In a new profile with an empty cache. With the seconds in all, and those of drawing."""
    page = browser.new_page(viewport={"width": 1920, "height": 1080})
    page.add_init_script(_NOTE_ARRIVAL)
    page.goto(url, wait_until="commit")
    painted = page.evaluate(_DRAWN)
    return page, painted / 1000, (painted - page.evaluate("arrivedAt")) / 1000


def pan(page: Page, name: str) -> None:
    axis = page.get_by_role("application").bounding_box()
    assert axis is not None
    x, y = 1200, axis["y"] + 10
    page.mouse.move(x, y)
    page.mouse.down()
    gaps, drawings, shapes = page.evaluate(_PAN, [FRAMES, x, y])
    page.mouse.up()
    slow = statistics.quantiles(gaps, n=20)[-1]
    print(
        f"panning {name} ({shapes} shapes): {1000 * drawings / sum(gaps):.0f} drawings a second,"
        f" 95% of frames within {slow:.0f} ms"
    )


def main(orders: int) -> None:
    problem = generate(f"mixed-{orders}-s1")
    with (
        tempfile.TemporaryDirectory() as folder,
        Up(Path(folder), "--clock", "events") as up,
        chromium() as browser,
    ):
        up.http.put(f"/v1/plants/{problem['name']}", json=problem).raise_for_status()
        schedule = up.http.get(f"/v1/plants/{problem['name']}/schedule?wait=300", timeout=300)
        print(f"{len(schedule.json()['operations'])} operations")
        url = str(up.http.base_url)
        for case, is_watched in (("as the only board", False), ("beside an open board", True)):
            kept = load(browser, url)[0] if is_watched else None
            seconds, drawing = [], []
            for _ in range(LOADS):
                page, took, drew = load(browser, url)
                seconds.append(took)
                drawing.append(drew)
                page.close()
                # The server lets go of its view once it sees that nobody watches.
                time.sleep(1)
            print(
                f"drawn {case}: median {statistics.median(seconds):.2f} s,"
                f" slowest {max(seconds):.2f} s (target {TARGET_SECONDS:g} s);"
                f" drawing alone {statistics.median(drawing):.2f} and {max(drawing):.2f} s"
            )
        assert kept is not None
        pan(kept, "around now")
        kept.get_by_role("button", name="Fit").click()
        pan(kept, "the whole plan")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 3000)
