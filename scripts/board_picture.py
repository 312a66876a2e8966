"""Takes docs/board.png again: the mixed example, an hour into its day, after an oven broke down.

uv run python -m scripts.board_picture
"""

import tempfile
import time
from pathlib import Path

from tests.support.board_page import Board
from tests.support.browser import chromium, open_example, work_until
from tests.support.processes import Up, event

PICTURE = Path(__file__).parents[1] / "docs" / "board.png"
SEARCH_SECONDS = 8


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        Up(Path(folder), "--clock", "events") as up,
        chromium() as browser,
    ):
        open_example(up, "mixed", live={"frozen": "30m"})
        time.sleep(SEARCH_SECONDS)
        up.schedule("mixed", work_until(up, "mixed", 60))
        rush = {"id": "M9", "product": "hatch", "due": 400, "promised": True}
        for change in (
            event("order.created", **rush),
            event("machine.down", machine="oven-2", until="3h"),
        ):
            up.accept("mixed", change)
            time.sleep(SEARCH_SECONDS)
        page = browser.new_page(viewport={"width": 1440, "height": 810})
        page.goto(str(up.http.base_url))
        Board(page).live.bar("M9/curing")
        page.screenshot(path=PICTURE)


if __name__ == "__main__":
    main()
