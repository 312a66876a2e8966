// The chart by keyboard: a cursor goes from bar to bar, and each is read out.

import { describeBar } from "./describe.js";
import { add } from "./dom.js";

const PAN_PIXELS = 160;
const HELP =
  "Arrows go from step to step, Enter follows its order, + and − zoom, Shift and arrows pan";

export function watchKeyboard(gantt) {
  const { surface } = gantt.viewport;
  Object.assign(surface, { tabIndex: 0, role: "application", ariaLabel: `Gantt chart. ${HELP}` });
  const readout = add(gantt.root, "div", { className: "gantt-readout", role: "status" });

  function go(bar) {
    if (!bar) return;
    gantt.setFocus({ cursor: bar });
    gantt.reveal([bar]);
    readout.textContent = describeBar(bar, gantt.model).replaceAll("\n", ". ");
  }

  function nearest(lane, tick) {
    const distance = (bar) => Math.abs(bar.start - tick);
    return lane?.bars.reduce((best, bar) => (distance(bar) < distance(best) ? bar : best));
  }

  function step(along, across) {
    const { cursor, followed } = gantt.focus;
    const lanes = gantt.model.lanes.filter((lane) => lane.bars.length);
    if (!cursor) go(followed?.bars[0] ?? nearest(lanes[0], gantt.viewport.frame.from));
    else if (along) go(cursor.lane.bars[cursor.lane.bars.indexOf(cursor) + along]);
    else go(nearest(lanes[lanes.indexOf(cursor.lane) + across], cursor.start));
  }

  const sideways = (way) => (event) =>
    event.shiftKey ? gantt.steer((view) => view.pan(way * PAN_PIXELS)) : step(way, 0);
  const keys = {
    ArrowLeft: sideways(-1),
    ArrowRight: sideways(1),
    ArrowUp: () => step(0, -1),
    ArrowDown: () => step(0, 1),
    Enter: () => gantt.pick(gantt.focus.cursor),
    Escape: () => gantt.pick(null),
    "+": () => gantt.steer((view) => view.zoom(0.5)),
    "=": () => gantt.steer((view) => view.zoom(0.5)),
    "-": () => gantt.steer((view) => view.zoom(2)),
  };
  surface.addEventListener("keydown", (event) => {
    if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    keys[event.key](event);
  });
  surface.onfocus = () => {
    if (surface.matches(":focus-visible")) readout.textContent = HELP;
  };
  surface.onblur = () => {
    readout.textContent = "";
    gantt.setFocus({ cursor: null });
  };
}
