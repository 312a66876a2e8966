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
  const stretches = { dense: [], faded: [], late: [] };
  const stretch = (ink, tier, box) => {
    const last = stretches[ink][tier];
    if (last && box.x <= last.x + last.width + 1) {
      last.width = Math.max(last.width, box.x + box.width - last.x);
      return;
    }
    if (last) plot.box(ink, last);
    stretches[ink][tier] = { ...box };
  };
  for (const block of lane.blocks) {
    if (!frame.shows(block.start - block.setup, block.end)) continue;
    const box = frame.blockBox(lane, block);
    const lit = block.bars.find(isLit);
    if (frame.scale * (block.end - block.start) >= THINNEST_BAR) {
      drawBlock(plot, frame, block, box, isLit, hits);
      continue;
    }
    hits.push({ box, bar: lit ?? block.bars[0] });
    stretch(lit ? "dense" : "faded", block.tier, box);
    if (lit && block.isLate) stretch("late", block.tier, foot(box));
  }
  for (const [ink, boxes] of Object.entries(stretches)) {
    for (const box of boxes.filter(Boolean)) plot.box(ink, box);
  }
}

function foot({ x, y, width, height }) {
  const thickness = height < 18 ? 2 : height < 30 ? 3 : 4;
  return { x, y: y + height - thickness, width, height: thickness };
}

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
    else drawFaded(plot, bar, own);
  }
}

function drawFaded(plot, bar, box) {
  plot.box("faded", box);
  if (box.width < LEAST_LABEL_WIDTH || box.height < 11) return;
  const look = { size: 11, colour: "#8793a3", align: "center" };
  plot.text(
    fitted(bar.order.id, box.width - 4, look),
    box.x + box.width / 2,
    box.y + box.height / 2 + 1,
    look,
  );
}

function drawGauge(plot, box, fill, recipe) {
  const look = { size: 10, bold: true, align: "right" };
  const percent = `${Math.round(fill * 100)}%`;
  const forms = [recipe && `${recipe}, ${percent} full`, `${percent} full`, percent];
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
  // Stretches of pixels that a label should keep clear of.
  const taken = bar.pauses
    .filter((pause) => frame.shows(...pause))
    .map((pause) => pause.map((tick) => frame.x(tick)));
  for (const [from, to] of bar.load ? [] : taken)
    plot.box("pause", { x: from, y, width: to - from, height });
  if (bar.extra && !bar.load) {
    const from = bar.end - ((bar.end - bar.start) * bar.extra) / (bar.pieces + bar.extra);
    plot.box("filler", frame.span(from, bar.end, y, height));
    taken.push([frame.x(from), x + width]);
  }
  if (bar.isLate) plot.box("late", foot(box));
  if (bar.state === "running" && width >= 2 * LEAST_LABEL_WIDTH && height >= 10) {
    const left = Math.max(x, frame.left);
    plot.line("running", arrowHead(left + 4, y + height / 2));
    taken.push([x, left + 11]);
  }
  if (bar.move)
    plot.line("moved", diamond(x + Math.min(6, width / 2), y + 2, width < 16 ? 3.5 : 5));
  if (bar.pin) plot.line("pinned", pinHead(x + width - Math.min(7, width / 2), y + 1));
  if (width < LEAST_LABEL_WIDTH || height < 11) return;
  const clear = widestPart(box, [...taken, [frame.nowX, frame.nowX]]);
  const isEnough = clear.width >= widthOf(bar.order.id, { bold: true }) + 12;
  drawLabel(plot, bar, isEnough ? { ...box, ...clear } : box);
}

// The order's id, and under or beside it what is being made, as far as there is room.
function drawLabel(plot, bar, { x, y, width, height }) {
  const { order, isLate: late } = bar;
  const isDone = bar.state === "done";
  const size = height < 16 ? 11 : height >= 44 && width >= 48 ? 14 : 12;
  const look = {
    size,
    bold: true,
    align: "center",
    colour: isDone ? FAINT : late ? "#7d2405" : INK,
  };
  const name = bar.sublot ? `${order.id} #${bar.sublot}` : order.id;
  if (widthOf(order.id, look) > width - 4) look.size = 10;
  const label =
    [late && `! ${name}`, name].find((form) => form && widthOf(form, look) <= width - 4) ??
    fitted(order.id, width - 4, look);
  if (!label) return;
  const small = { size: size > 12 ? 12 : 11, align: "center", colour: isDone ? FAINT : INK };
  const isStacked = height >= (late ? 36 : 32);
  const room = isStacked ? width - 8 : width - widthOf(label, look) - 30;
  const details = [bar.pieces > 1 && `${bar.pieces} × ${order.product ?? "pieces"}`, order.product];
  const detail = details.find((form) => form && widthOf(form, small) <= room);
  const [centre, middle] = [x + width / 2, y + height / 2 + (late ? 0 : 1)];
  if (!detail) plot.text(label, centre, middle, look);
  else if (isStacked) {
    plot.text(label, centre, middle - size / 2 - 1, look);
    plot.text(detail, centre, middle + size / 2 + 1, small);
  } else {
    plot.text(label, centre - widthOf(detail, small) / 2 - 3, middle, look);
    plot.text(detail, centre + widthOf(label, look) / 2 + 3, middle, small);
  }
}

function widestPart({ x, width }, taken) {
  const end = x + width;
  let widest = { x, width: 0 };
  let from = x;
  for (const [start, after] of [...taken, [end, end]].sort((a, b) => a[0] - b[0])) {
    const free = Math.min(start, end) - from;
    if (free > widest.width) widest = { x: from, width: free };
    from = Math.max(from, after);
  }
  return widest;
}

function arrowHead(x, y) {
  return [
    [x, y - 4],
    [x + 7, y],
    [x, y + 4],
  ];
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
