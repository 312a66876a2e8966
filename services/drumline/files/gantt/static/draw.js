// One drawing of the chart: the rows in view, and over them now, moves and the followed order.

import { drawAxis, drawHours, drawRow } from "./draw_ground.js";
import { drawLevel } from "./draw_levels.js";
import { drawWork } from "./draw_work.js";
import { findBar, findLane, stepKey } from "./model.js";
import { AXIS_HEIGHT } from "./rows.js";
import { Sheet, widthOf } from "./sheet.js";

const MOST_GHOSTS = 6;

// `focus` has what the reader has picked: the orders that are `lit`, the one that is `followed`,
// the steps `blamed` for its delay, the bar under the `cursor`, and one that is `dragged`.
export function drawChart(model, frame, focus) {
  const { left, width, bottom } = frame;
  const body = { y: AXIS_HEIGHT, height: bottom - AXIS_HEIGHT + 1 };
  const sheets = {
    corner: new Sheet({ x: 0, y: 0, width: left, height: AXIS_HEIGHT }),
    axis: new Sheet({ x: left, y: 0, width: width - left, height: AXIS_HEIGHT }),
    names: new Sheet({ x: 0, width: left, ...body }),
    plot: new Sheet({ x: left, width: width - left, ...body }),
  };
  const { lit, blamed } = focus;
  const isLit = (bar) =>
    !lit || lit.has(bar.order) || Boolean(blamed?.has(stepKey(bar.order.id, bar.step)));
  const hits = [];
  drawAxis(sheets, frame, model);
  for (const row of frame.rows) {
    drawRow(sheets, frame, row);
    if (row.level) drawLevel(sheets.plot, frame, row);
    else {
      drawHours(sheets.plot, frame, row, model);
      drawWork(sheets.plot, frame, row.lane, isLit, hits);
    }
  }
  drawFormerPlaces(sheets.plot, frame, model, focus.followed);
  drawNow(sheets, frame, model);
  if (focus.followed) drawRoute(sheets, frame, model, focus);
  if (focus.cursor) sheets.plot.box("cursor", grown(frame.barBox(focus.cursor), 2));
  if (focus.dragged) sheets.plot.box("dragged", frame.blockBox(focus.dragged.lane, focus.dragged));
  const children = Object.values(sheets).map((sheet) => sheet.element());
  return { hits, element: { type: "group", children } };
}

function grown({ x, y, width, height }, by) {
  return { x: x - by, y: y - by, width: width + 2 * by, height: height + 2 * by };
}

function drawFlag(axis, frame, ink, tick, text) {
  const look = { size: 11, bold: true, colour: "#fff", align: "center", onFlag: true };
  const width = widthOf(text, look) + 14;
  const x = Math.max(frame.left, Math.min(frame.width - width, frame.x(tick) - width / 2));
  axis.clear({ x, y: 24, width });
  axis.box(ink, { x, y: 24, width, height: 19 });
  axis.text(text, x + width / 2, 34, look);
}

function drawNow({ axis, plot }, frame, { now, frozenUntil }) {
  if (now === null) return;
  if (frozenUntil > now && frame.shows(now, frozenUntil)) {
    const box = frame.span(now, frozenUntil, AXIS_HEIGHT, frame.bottom - AXIS_HEIGHT);
    plot.box("frozen", box);
    axis.box("frozen", { ...box, y: 24, height: AXIS_HEIGHT - 24 });
    plot.box("frozenEdge", frame.upright(frozenUntil));
  }
  if (!frame.shows(now, now)) return;
  plot.box("now", { ...frame.upright(now), x: frame.x(now) - 1, width: 2 });
  drawFlag(axis, frame, "nowFlag", now, "now");
}

// Many outlines would only be clutter, so then just the followed order has them.
function drawFormerPlaces(plot, frame, model, followed) {
  const moves = model.moves ?? [];
  for (const move of moves) {
    if (followed ? move.order !== followed.id : moves.length > MOST_GHOSTS) continue;
    const bar = findBar(model, move.order, move.step);
    if (!bar?.move) continue;
    const lane = findLane(model, move.from_machine);
    const [start, end] = [move.from_start, move.from_start + bar.end - bar.start];
    if (frame.shows(start, end))
      plot.box("ghost", frame.blockBox(lane ?? bar.lane, { start, end }));
  }
}

function drawRoute({ axis, plot }, frame, model, { followed, blamed }) {
  for (const bar of followed.bars) {
    const next = followed.bars.find(({ step }) => step === bar.feeds);
    if (next) drawLink(plot, frame.barBox(bar), frame.barBox(next));
  }
  for (const key of blamed ?? []) {
    const bar = findBar(model, ...JSON.parse(key));
    if (bar && bar.order !== followed) plot.box("blamed", frame.barBox(bar));
  }
  for (const kind of ["due", "deadline"]) {
    const tick = followed[kind];
    if (tick === null || !frame.shows(tick, tick)) continue;
    plot.line("due", [
      [frame.x(tick), AXIS_HEIGHT],
      [frame.x(tick), frame.bottom],
    ]);
    drawFlag(axis, frame, "dueFlag", tick, kind);
  }
}

// Along the wait, and then up or down into the next step.
function drawLink(plot, from, to) {
  const [x, y] = [from.x + from.width, from.y + from.height / 2];
  const turn = to.x + Math.min(6, to.width / 2);
  const way = to.y > y ? 1 : -1;
  const end = way > 0 ? to.y : to.y + to.height;
  if (to.y <= y && y <= to.y + to.height) {
    plot.line("link", [
      [x, y],
      [to.x, y],
    ]);
    return;
  }
  const start = turn < x ? [turn, y + (way * from.height) / 2] : [x, y];
  plot.line("link", [start, [turn, start[1]], [turn, end]]);
  plot.line("link", [
    [turn - 4, end - 5 * way],
    [turn, end],
    [turn + 4, end - 5 * way],
  ]);
}
