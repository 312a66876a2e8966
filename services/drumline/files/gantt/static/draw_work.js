// The bars of one lane, with their setups, loads, labels and markers.

import { GAUGE_HEIGHT, isFramed } from "./frame.js";
import { FAINT, INK } from "./inks.js";
import { fillOf } from "./model.js";
import { fitted, widthOf } from "./sheet.js";

const THINNEST_BAR = 4;
const LEAST_LABEL_WIDTH = 20;

// `isLit(bar)` says which bars stand out. Each bar that is drawn is added to `hits`.
export function drawWork(plot, frame, lane, isLit, hits) {
  // Zoomed out, many blocks share a pixel, and they are drawn as stretches.
  const stretches = new Map();
  const stretch = (ink, tier, box) => {
    const key = `${ink}${tier}`;
    const last = stretches.get(key);
    if (last && box.x <= last.box.x + last.box.width) {
      last.box.width = Math.max(last.box.width, box.x + box.width - last.box.x);
      return;
    }
    if (last) plot.box(ink, last.box);
    stretches.set(key, { ink, box: { ...box } });
  };
  for (const block of lane.blocks) {
    const [first] = block.bars;
    if (!frame.shows(block.start - first.setup, block.end)) continue;
    const box = frame.blockBox(lane, block);
    const lit = block.bars.find(isLit);
    if (box.width >= THINNEST_BAR || frame.scale * (block.end - block.start) >= THINNEST_BAR) {
      drawBlock(plot, frame, block, box, isLit, hits);
      continue;
    }
    hits.push({ box, bar: lit ?? first });
    stretch(lit ? "dense" : "faded", block.tier, box);
    if (lit && block.bars.some(isLate)) stretch("overdue", block.tier, foot(box));
  }
  for (const { ink, box } of stretches.values()) plot.box(ink, box);
}

const isLate = (bar) => bar.order.lateBy > 0 && bar.state !== "done";
const foot = (box) => ({ ...box, y: box.y + box.height - 4, height: 4 });

function drawBlock(plot, frame, block, box, isLit, hits) {
  const [first] = block.bars;
  const lit = block.bars.some(isLit);
  if (first.setup) {
    const height = Math.max(6, Math.min(12, Math.round(box.height / 3)));
    const y = Math.round(box.y + (box.height - height) / 2);
    const setup = frame.span(block.start - first.setup, block.start, y, height);
    plot.box(lit && first.state !== "done" ? "setup" : "faded", setup);
    hits.push({ box: setup, bar: first });
  }
  if (isFramed(first, box)) {
    const outline = { x: box.x + 0.5, y: box.y + 0.5, width: box.width - 1, height: box.height };
    plot.box(lit && first.state !== "done" ? "load" : "fadedLoad", outline);
    hits.push({ box, bar: first });
    if (lit && fillOf(first) !== null) drawGauge(plot, box, fillOf(first), first.recipe);
  }
  for (const bar of block.bars) {
    const own = frame.barBox(bar);
    hits.push({ box: own, bar });
    if (isLit(bar)) drawBar(plot, frame, bar, own);
    else plot.box("faded", own);
  }
}

function drawGauge(plot, box, fill, recipe) {
  const look = { size: 10, bold: true, align: "right" };
  const percent = `${Math.round(fill * 100)}%`;
  const forms = [recipe && `${recipe} ${percent}`, percent];
  const label = forms.find((form) => form && widthOf(form, look) + 34 <= box.width) ?? "";
  const middle = box.y + box.height - GAUGE_HEIGHT / 2;
  const width = box.width - 8 - (label ? widthOf(label, look) + 4 : 0);
  const track = { x: box.x + 4, y: middle - 2.5, width, height: 5 };
  plot.box("track", track);
  plot.box("gauge", { ...track, width: width * Math.min(1, fill) });
  plot.text(label, box.x + box.width - 4, middle + 1, look);
}

function drawBar(plot, frame, bar, box) {
  const { x, y, width, height } = box;
  plot.box(bar.state === "done" ? "done" : `family${bar.order.colour}`, box);
  const covered = bar.load ? [] : bar.pauses;
  for (const [start, end] of covered) {
    if (frame.shows(start, end)) plot.box("pause", frame.span(start, end, y, height));
  }
  if (bar.extra && !bar.load) {
    const from = bar.end - ((bar.end - bar.start) * bar.extra) / (bar.pieces + bar.extra);
    plot.box("filler", frame.span(from, bar.end, y, height));
  }
  if (isLate(bar)) {
    if (width < 8) plot.box("overdue", foot(box));
    else plot.box("late", { x: x + 1, y: y + 1, width: width - 2, height: height - 2 });
  }
  const room = bar.pauses.length && !bar.load ? widestPart(frame, bar) : { x, width };
  if (bar.state === "running" && room.width >= 12 && height >= 10) {
    const [tip, middle] = [Math.max(room.x, frame.left) + 4, y + height / 2];
    plot.line("running", [
      [tip, middle - 4],
      [tip + 7, middle],
      [tip, middle + 4],
    ]);
    Object.assign(room, { x: room.x + 9, width: room.width - 9 });
  }
  if (bar.move) plot.line("moved", diamond(x + Math.min(6, width / 2), y, width < 16 ? 3.5 : 5.5));
  if (bar.pin) plot.line("pinned", pinHead(x + width - Math.min(7, width / 2), y));
  if (room.width >= LEAST_LABEL_WIDTH && height >= 11) drawLabel(plot, bar, { ...box, ...room });
}

function drawLabel(plot, bar, { x, y, width, height }) {
  const { order } = bar;
  const late = isLate(bar);
  const colour = bar.state === "done" ? FAINT : late ? "#7d2405" : INK;
  const look = { size: height < 16 ? 11 : 12, bold: true, align: "center", colour };
  const name = bar.sublot ? `${order.id} #${bar.sublot}` : order.id;
  const forms = [late && `! ${name}`, name];
  const label =
    forms.find((form) => form && widthOf(form, look) <= width - 4) ??
    fitted(order.id, width - 4, look);
  const small = { size: 11, align: "center", colour: bar.state === "done" ? FAINT : INK };
  const details = [bar.pieces > 1 && `${bar.pieces} × ${order.product ?? "pieces"}`, order.product];
  const detail =
    label && height >= 32 && details.find((form) => form && widthOf(form, small) <= width - 8);
  const [centre, middle] = [x + width / 2, y + height / 2 + 1];
  plot.text(label, centre, detail ? middle - 7 : middle, look);
  plot.text(detail, centre, middle + 7, small);
}

function widestPart(frame, bar) {
  const edges = [bar.start, ...bar.pauses.flat(), bar.end].map((tick) => frame.x(tick));
  let widest = { x: edges[0], width: 0 };
  for (let at = 0; at < edges.length; at += 2) {
    const width = edges[at + 1] - edges[at];
    if (width > widest.width) widest = { x: edges[at], width };
  }
  return widest;
}

function diamond(x, y, reach) {
  return [
    [x, y - reach],
    [x + reach, y],
    [x, y + reach],
    [x - reach, y],
    [x, y - reach],
  ];
}

function pinHead(x, y) {
  return [
    [x - 6, y - 4],
    [x + 6, y - 4],
    [x, y + 8],
    [x - 6, y - 4],
  ];
}
