// Pointing at the chart: tips, picking a bar, and dragging one. ECharts itself pans and zooms.

import { describeBar, describeLevel } from "./describe.js";
import { add } from "./dom.js";
import { findLane } from "./model.js";

const SLACK = 4;
const LEAST_GRIP = 10;

export function watchPointer(gantt) {
  const { content, surface } = gantt.viewport;
  const tip = add(gantt.root, "div", { className: "gantt-tip", hidden: true });
  let press = null;

  function pointOf({ clientX, clientY }) {
    const { left, top } = surface.getBoundingClientRect();
    return { x: clientX - left, y: clientY - top };
  }

  function hitAt({ x, y }) {
    const { frame } = gantt.viewport;
    if (x < frame.left || !frame.rowAt(y)) return undefined;
    const isOn = ({ box }) =>
      x >= box.x && x <= box.x + box.width + 1 && y >= box.y && y <= box.y + box.height;
    return gantt.hits.findLast(isOn);
  }

  function showTip(text, { clientX, clientY }) {
    tip.hidden = !text;
    if (!text) return;
    tip.textContent = text;
    const x = Math.max(0, Math.min(clientX + 14, innerWidth - tip.offsetWidth - 20));
    const fitsBelow = clientY + 18 + tip.offsetHeight < innerHeight;
    tip.style.left = `${x}px`;
    tip.style.top = `${fitsBelow ? clientY + 18 : clientY - tip.offsetHeight - 8}px`;
  }

  // A finger pans wherever it lands, unless that is on the order which it has picked.
  function mayDrag(hit, { pointerType }) {
    if (!gantt.options.onDrop || hit?.bar.state !== "planned" || !hit.bar.lane.machine)
      return false;
    const isFollowed = hit.bar.order === gantt.focus.followed;
    return isFollowed || (pointerType === "mouse" && hit.box.width >= LEAST_GRIP);
  }

  function hover(event) {
    const point = pointOf(event);
    const { frame } = gantt.viewport;
    const hit = hitAt(point);
    const level = point.x >= frame.left && frame.rowAt(point.y)?.level;
    surface.dataset.over = hit ? "bar" : "";
    if (level) showTip(describeLevel(level, frame.tickAt(point.x), gantt.model), event);
    else showTip(hit && describeBar(hit.bar, gantt.model), event);
  }

  function drag(event) {
    const { frame } = gantt.viewport;
    const { bar } = press.hit;
    const { x, y } = pointOf(event);
    const over = frame.rowAt(y)?.lane;
    // A new version may have come since the press, so lanes are told by their names.
    if (over?.stage === bar.lane.stage) press.machine = over.machine;
    const lane = findLane(gantt.model, press.machine);
    if (!lane) return;
    const shift = Math.abs(x - press.x) > SLACK ? frame.tickAt(x) - press.tick : 0;
    const start = Math.max(gantt.model.now ?? 0, Math.round(bar.start + shift));
    gantt.setFocus({ dragged: { lane, start, end: start + bar.end - bar.start } });
    showTip(`${bar.order.id} · ${bar.step}\n${lane.name}, ${gantt.model.time.label(start)}`, event);
  }

  function release() {
    press = null;
    tip.hidden = true;
    if (gantt.focus.dragged) gantt.setFocus({ dragged: null });
  }

  content.onpointerdown = (event) => {
    if (event.button) return;
    const point = pointOf(event);
    const hit = hitAt(point);
    const tick = gantt.viewport.frame.tickAt(point.x);
    press = { ...point, hit, tick, machine: hit?.bar.lane.machine, drags: mayDrag(hit, event) };
    if (press.drags) content.setPointerCapture(event.pointerId);
  };
  // These follow pointerdown, and would start ECharts panning or the page scrolling.
  for (const type of ["mousedown", "touchstart"]) {
    const keep = (event) => {
      if (!press?.drags) return;
      event.stopPropagation();
      if (type === "touchstart") event.preventDefault();
    };
    content.addEventListener(type, keep, { capture: true, passive: false });
  }
  content.onpointermove = (event) => {
    if (!press || !event.buttons) return hover(event);
    const { x, y } = pointOf(event);
    press.hasMoved ||= Math.hypot(x - press.x, y - press.y) > SLACK;
    tip.hidden = true;
    if (press.hasMoved && press.drags) drag(event);
  };
  content.onpointerup = () => {
    const [ended, { dragged }] = [press, gantt.focus];
    release();
    if (dragged) gantt.options.onDrop(ended.hit.bar, dragged.lane.machine, dragged.start);
    else if (ended && !ended.hasMoved && ended.y < gantt.viewport.frame.bottom) {
      gantt.pick(ended.hit?.bar);
    }
  };
  content.onpointercancel = release;
  content.onpointerleave = () => {
    tip.hidden = true;
  };
  surface.addEventListener("keydown", (event) => event.key === "Escape" && release());
}
