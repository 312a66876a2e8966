// Which stretch of time to show, in places along the folded axis.

import { widthOf } from "./sheet.js";

const READABLE_BAR = [30, 56];
const LEAST_LENGTH = 12;
const PAST_SHARE = 0.15;

export function padded([from, to], share) {
  const length = Math.max(to - from, LEAST_LENGTH);
  return [from - length * share, from + length * (1 + share)];
}

export function wholeOf(model, folded) {
  return [model.start, model.end].map(folded.place);
}

// The whole plan if its bars can be read so, and else the stretch around now in which they can.
// The `current` range is kept for as long as it serves, so that a wall screen stays still.
export function aroundNow(model, folded, width, current) {
  const [first, last] = wholeOf(model, folded);
  const now = folded.place(model.now);
  const readable = Math.max(
    LEAST_LENGTH,
    (typicalBar(model, folded) * width) / readableWidth(model),
  );
  const isWhole = last - first <= readable;
  const length = Math.min(readable, Math.max((last - now) * 1.3, readable / 4));
  const from = Math.max(first - length * 0.015, now - length * PAST_SHARE);
  const [start, end] = padded([first, last], 0.015);
  const wanted = isWhole ? [start, end + (end - start) * 0.03] : [from, from + length];
  if (!current) return wanted;
  const span = current[1] - current[0];
  const ratio = span / (wanted[1] - wanted[0]);
  const covers = isWhole ? current[1] >= last : now < current[0] + span * 2 * PAST_SHARE;
  return covers && current[0] <= now && ratio > 0.7 && ratio < 1.4 ? current : wanted;
}

// Room for an id like those of the newest orders.
function readableWidth({ orders }) {
  const widths = orders.slice(-9).map(({ id }) => widthOf(id, { bold: true }) + 12);
  const typical = widths.sort((a, b) => a - b)[widths.length >> 1] ?? 0;
  return Math.max(READABLE_BAR[0], Math.min(READABLE_BAR[1], typical));
}

function typicalBar(model, folded) {
  const lengths = model.lanes.flatMap((lane) =>
    lane.blocks.map(({ start, end }) => folded.place(end) - folded.place(start)),
  );
  const sorted = Float64Array.from(lengths.filter(Boolean)).sort();
  return sorted[sorted.length >> 1] ?? 0;
}

// The nearest range that has `wanted` in it, zoomed out only if it must be.
export function including([from, to], wanted) {
  if (from <= wanted[0] && wanted[1] <= to) return [from, to];
  const [start, end] = padded(wanted, 0.08);
  const length = Math.max(to - from, end - start);
  const middle = (start + end) / 2;
  return [middle - length / 2, middle + length / 2];
}
