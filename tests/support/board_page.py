"""A page with the Gantt chart, as a test works it. The chart tells where it has drawn its bars."""

from playwright.sync_api import expect

from tests.support.processes import eventually

PATIENCE_MS = 60_000
expect.set_options(timeout=PATIENCE_MS)

_BARS = """({ gantt }) => {
  const { left, top } = gantt.viewport.surface.getBoundingClientRect();
  return Object.fromEntries(gantt.hits.map(({ bar, box }) => [`${bar.order.id}/${bar.step}`, {
    machine: bar.lane.machine, start: bar.start, state: bar.state,
    moved: Boolean(bar.move), pinned: Boolean(bar.pin),
    x: left + box.x + box.width / 2, y: top + box.y + box.height / 2, width: box.width,
  }]));
}"""
_POINT = """({ gantt }, [name, tick]) => {
  const { frame, surface } = gantt.viewport;
  const row = frame.rows.find((own) => own.name === name);
  const { left, top } = surface.getBoundingClientRect();
  return [left + frame.x(tick), top + frame.top(row) + row.height / 2];
}"""
_COLOURS = """(root, [x, y]) => {
  const canvas = root.querySelector("canvas");
  const { left, top } = canvas.getBoundingClientRect();
  const { data } = canvas.getContext("2d").getImageData(x - left, y - top, 8, 1);
  return Array.from({ length: 8 }, (_, at) => [...data.slice(4 * at, 4 * at + 4)]);
}"""


class Chart:
    def __init__(self, page, selector):
        self.page, self.root = page, page.locator(selector)

    def bars(self):
        return self.root.evaluate(_BARS)

    def bar(self, name, **wanted):
        """Once it is drawn, with these values."""

        def drawn():
            bar = self.bars().get(name)
            return bar if bar and wanted.items() <= bar.items() else None

        return eventually(drawn)

    def point(self, row, tick):
        return self.root.evaluate(_POINT, [row, tick])

    def is_hatched_as_down(self, row, tick):
        """By the canvas's own pixels: nothing else has stripes of that warm colour."""
        pixels = self.root.evaluate(_COLOURS, self.point(row, tick))
        is_warm = all(alpha and red > blue + 8 for red, _, blue, alpha in pixels)
        return is_warm and len({blue for _, _, blue, _ in pixels}) > 1

    def ticks(self):
        return self.root.evaluate("({ gantt }) => gantt.ticks")

    def click(self, name):
        bar = self.bar(name)
        self.page.mouse.click(bar["x"], bar["y"])

    def drag(self, start, end):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=4)
        self.page.mouse.up()


class Board:
    def __init__(self, page):
        self.page = page
        self.live, self.trial = (Chart(page, f"[data-chart={name}]") for name in ("live", "trial"))
        self.dialog = page.get_by_role("dialog")

    def region(self, name):
        return self.page.get_by_role("region", name=name, exact=True)

    def press(self, name, within=None):
        (within or self.page).get_by_role("button", name=name, exact=True).click()

    def fill(self, **fields):
        for name, value in fields.items():
            field = self.dialog.locator(f"[name={name}]")
            is_choice = field.evaluate("field => field.tagName") == "SELECT"
            field.select_option(value) if is_choice else field.fill(value)

    def confirm(self, name):
        self.press(name, self.dialog)
        expect(self.dialog).to_have_count(0)
