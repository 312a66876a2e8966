// The search and the buttons above the chart, and the legend under it.

import { counted } from "./describe.js";
import { add } from "./dom.js";
import { FAMILY_COLOURS } from "./inks.js";

export function addControls(gantt, parent) {
  const tools = add(parent, "div", { className: "gantt-tools" });
  const finder = "Find an order, customer or product";
  const search = add(tools, "input", { type: "search", placeholder: finder, ariaLabel: finder });
  const found = add(tools, "span", { className: "gantt-found", role: "status" });
  const foldLabel = add(tools, "label");
  const fold = add(foldLabel, "input", { type: "checkbox", checked: true });
  foldLabel.append("Fold closed hours");
  const button = (textContent, title, onclick) =>
    add(tools, "button", { type: "button", textContent, title, onclick });
  const zoom = (factor) => () => gantt.steer((view) => view.zoom(factor));
  button("\u2212", "Zoom out", zoom(2)).ariaLabel = "Zoom out";
  button("+", "Zoom in, or use Ctrl and the wheel", zoom(0.5)).ariaLabel = "Zoom in";
  button("Fit", "Show the whole schedule", () => gantt.fit());
  const now = button("Now", "Keep the present in view", () => gantt.keepUp());

  search.title = "Enter follows the next order that is found";
  search.oninput = () => gantt.search(search.value);
  search.addEventListener("keydown", (event) => event.key === "Enter" && gantt.followNextMatch());
  fold.onchange = () => gantt.fold(fold.checked);

  return function refresh() {
    const { model, matches } = gantt;
    foldLabel.hidden = !model.folds.length;
    now.hidden = !gantt.options.isLive;
    now.ariaPressed = gantt.keepsUp;
    const text = matches ? counted(matches.length, "order") : "";
    if (found.textContent !== text) found.textContent = text;
  };
}

// Only what this chart has is explained.
export function fillLegend(legend, model) {
  const anyLane = (test) => model.lanes.some(test);
  const anyBar = (test) => anyLane((lane) => lane.bars.some(test));
  const families = new Map(model.orders.map((order) => [order.family, order.colour]));
  const marks = [
    ["running", "Running", anyBar((bar) => bar.state === "running")],
    ["done", "Done", anyBar((bar) => bar.state === "done")],
    ["setup", "Setup", anyBar((bar) => bar.setup)],
    ["filler", "Filler", anyBar((bar) => bar.extra)],
    ["short", "Empty slots", anyLane((lane) => lane.short?.length)],
    ["late", "Late order", anyBar((bar) => bar.isLate)],
    ["moved", model.movesLabel, anyBar((bar) => bar.move)],
    ["pinned", "Pinned", anyBar((bar) => bar.pin)],
    ["frozen", "Frozen", model.frozenUntil > model.now],
    ["off", "Off shift", anyLane((lane) => lane.off.length)],
    ["fold", "All closed", model.folds.length],
    ["down", "Down", anyLane((lane) => lane.down.length)],
    ["full", "At its limit", model.levels.some((level) => level.limit !== null)],
    [
      "excess",
      "Over its limit",
      model.levels.some(
        ({ limit, steps }) => limit !== null && steps.some(([, level]) => level > limit),
      ),
    ],
  ];
  legend.replaceChildren();
  const entry = (kind, text) => {
    const item = add(legend, "span");
    const swatch = add(item, "i", { className: `gantt-key ${kind}` });
    item.append(text);
    return swatch;
  };
  if (families.size > FAMILY_COLOURS.length) entry("work", "Work, coloured by family");
  else for (const [name, at] of families) entry("work", name).style.background = FAMILY_COLOURS[at];
  for (const [kind, text, isThere] of marks) if (isThere) entry(kind, text);
}
