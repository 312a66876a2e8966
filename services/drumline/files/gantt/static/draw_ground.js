// What the work lies on: the time axis, the names of the rows, shifts, downtime and programmes.

import { ALARM, FAINT } from "./inks.js";
import { AXIS_HEIGHT, FED_HEIGHT } from "./rows.js";
import { fitted, widthOf } from "./sheet.js";

const MARK_WIDTH = 64;
const SMALL = { size: 11, colour: FAINT };

export function drawAxis({ axis, plot, corner }, frame, { time }) {
  const { folded } = frame;
  const marks = time.marks(frame.from, frame.to, MARK_WIDTH / frame.scale);
  let labelledTo = 0;
  for (const { tick, text, isDay } of marks.minor) {
    if (tick < frame.from || (folded.hides(tick) && !isDay)) continue;
    if (isDay && folded.place(tick + time.day) - folded.place(tick) < time.day / 20) continue;
    const x = frame.x(tick);
    plot.box("rule", frame.upright(tick));
    axis.box("majorRule", frame.upright(tick, AXIS_HEIGHT - 5, AXIS_HEIGHT));
    if (x < labelledTo || x + widthOf(text) + 4 > frame.width) continue;
    axis.text(text, x + 4, 33, { colour: FAINT });
    labelledTo = x + widthOf(text) + 8;
  }
  marks.major.forEach(({ tick, text }, at) => {
    const x = Math.max(frame.left, frame.x(tick));
    const room = frame.x(marks.major[at + 1]?.tick ?? frame.to) - x - 8;
    const forms = [4, 3, 2].map((words) => text.split(" ", words).join(" "));
    const label = forms.find((form) => widthOf(form, { bold: true }) <= room);
    axis.text(label, x + 5, 13, { bold: true });
    if (tick < frame.from || (!label && folded.hides(tick))) return;
    if (!folded.hides(tick)) plot.box("majorRule", frame.upright(tick));
    axis.box("majorRule", frame.upright(tick, 4, AXIS_HEIGHT));
  });
  corner.text(fitted(time.caption, frame.left - 20, SMALL), 12, 33, SMALL);
  for (const [start, end] of folded.folds) {
    if (!frame.shows(start, end)) continue;
    plot.box("fold", frame.span(start, end, AXIS_HEIGHT, frame.bottom - AXIS_HEIGHT));
  }
}

export function drawRow({ names, plot }, frame, row) {
  const { groupWidth, left } = frame.layout;
  const y = frame.top(row);
  const middle = y + row.height / 2 + 1;
  for (const sheet of [names, plot]) {
    if (row.isBanded) sheet.box("band", { x: 0, y, width: frame.width, height: row.height });
    const rule = { x: row.opensGroup ? 0 : groupWidth, y, width: frame.width, height: 1 };
    sheet.box(row.opensGroup ? "majorRule" : "rule", rule);
    if (row === frame.layout.rows.at(-1))
      sheet.box("majorRule", { ...rule, x: 0, y: y + row.height });
  }
  if (row.opensGroup || row === frame.rows[0]) {
    const look = { bold: true, colour: row.level && FAINT };
    names.text(fitted(row.group, groupWidth - 20, look), 12, middle, look);
  }
  const look = row.isDown ? { bold: true, colour: ALARM } : {};
  const room = left - groupWidth - widthOf(row.note, SMALL) - 12;
  names.text(fitted(row.name, room, look), groupWidth, middle, look);
  names.text(row.note, left - 8, middle, {
    ...SMALL,
    align: "right",
    ...(row.isDown && { colour: ALARM }),
  });
}

export function drawHours(plot, frame, row, { time, now }) {
  const { lane, height } = row;
  const y = frame.top(row);
  for (const [start, end] of lane.off) {
    if (frame.shows(start, end) && frame.x(end) > frame.x(start)) {
      plot.box("off", frame.span(start, end, y, height));
    }
  }
  for (const [start, end] of lane.down) {
    if (!frame.shows(start, end ?? Infinity)) continue;
    const box = frame.span(start, end ?? frame.to + 1, y + 1, height - 1);
    plot.box("down", box);
    if (box.width < 48) continue;
    if (lane.blocks.some((block) => block.start < (end ?? Infinity) && block.end > start)) continue;
    const until = end === null ? "further notice" : time.brief(end, now ?? start);
    const look = { size: 11, bold: true, colour: ALARM, plate: "#fdf0e9" };
    const fits = (form) => widthOf(form, look) + 20 <= box.width;
    const x = Math.max(box.x, frame.left) + 8;
    plot.text([`down until ${until}`, "down"].find(fits), x, y + height / 2 + 1, look);
  }
  drawEmptyRuns(plot, frame, lane);
  drawFeeding(plot, frame, lane, y);
}

function drawEmptyRuns(plot, frame, lane) {
  const taken = lane.runs.length ? new Set(lane.blocks.map((block) => block.start)) : null;
  for (const [start, end, recipe] of lane.runs) {
    const box = frame.blockBox(lane, { start, end });
    if (taken.has(start) || box.width < 12) continue;
    plot.box("run", { ...box, x: box.x + 0.5, y: box.y + 0.5 });
    const label = fitted(`${recipe}, empty`, box.width - 12, SMALL);
    const look = { ...SMALL, align: "center" };
    if (label.startsWith(recipe))
      plot.text(label, box.x + box.width / 2, box.y + box.height / 2, look);
  }
}

// A line's strip is unbroken for as long as every slot gets a piece.
function drawFeeding(plot, frame, { fed = [], short = [] }, y) {
  const boxesOf = (spans) =>
    spans
      .filter((span) => frame.shows(...span))
      .map((span) => frame.span(...span, y + 4, FED_HEIGHT - 4));
  const gaps = boxesOf(short);
  for (const gap of gaps) plot.box("short", gap);
  const label = fed.length === 1 && !short.length ? "fed without a gap" : "fed";
  const look = { size: 10, bold: true, colour: "#fff" };
  for (const box of boxesOf(fed)) {
    plot.box("gauge", box);
    const x = Math.max(box.x, frame.left) + 6;
    const end = x + widthOf(label, look);
    const isCovered = gaps.some((gap) => gap.x < end && gap.x + gap.width > x);
    if (!isCovered && end < box.x + box.width) plot.text(label, x, y + 12, look);
  }
}
