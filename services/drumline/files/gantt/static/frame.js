// Where things are in one drawing of the chart, in pixels.

import { fillOf } from "./model.js";
import { AXIS_HEIGHT, FED_HEIGHT } from "./rows.js";

export const GAUGE_HEIGHT = 13;

const OVERHANG = 8;
const LEAST_MEMBER_HEIGHT = 15;
const TALLEST_BAR = 64;

export class Frame {
  // `range` is in places along the folded axis; `bottom` is where the rows are cut off.
  constructor({ layout, folded, range, width, bottom, scroll, now }) {
    Object.assign(this, { layout, folded, range, width, scroll, left: layout.left });
    this.bottom = Math.min(bottom, AXIS_HEIGHT + layout.height - scroll);
    this.scale = (width - this.left) / (range[1] - range[0]);
    [this.from, this.to] = range.map(folded.tick);
    this.nowX = now === null ? -Infinity : this.x(now);
    this.rows = layout.rows.filter(
      (row) => this.top(row) < bottom && row.top + row.height > scroll,
    );
  }

  // What lies beyond an edge is brought to just outside it.
  x(tick) {
    const x = this.left + (this.folded.place(tick) - this.range[0]) * this.scale;
    return Math.round(Math.max(this.left - OVERHANG, Math.min(this.width + OVERHANG, x)));
  }

  tickAt(x) {
    return this.folded.tick(this.range[0] + (x - this.left) / this.scale);
  }

  top(row) {
    return AXIS_HEIGHT + row.top - this.scroll;
  }

  rowAt(y) {
    if (y < AXIS_HEIGHT || y > this.bottom) return undefined;
    return this.rows.find((row) => y < this.top(row) + row.height);
  }

  shows(start, end) {
    return end >= this.from && start <= this.to;
  }

  span(start, end, y, height) {
    const x = this.x(start);
    return { x, y, width: Math.max(1, this.x(end) - x), height };
  }

  upright(tick, top = AXIS_HEIGHT, bottom = this.bottom) {
    return { x: this.x(tick), y: top, width: 1, height: bottom - top };
  }

  blockBox(lane, { start, end, tier = 0 }) {
    const row = this.layout.ofLane.get(lane);
    const strip = lane.kind === "continuous" ? FED_HEIGHT : 0;
    const room = (row.height - strip) / lane.tiers;
    const most = lane.kind === "discrete" || strip ? TALLEST_BAR : 2 * TALLEST_BAR;
    const height = Math.round(Math.min(most, room - Math.max(6, Math.min(24, room / 6))));
    const y = Math.round(this.top(row) + strip + tier * room + (room - height) / 2);
    const box = this.span(start, end, y, height);
    // A hairline of ground keeps neighbours apart.
    if (box.width > 3) box.width -= 1;
    return box;
  }

  // The members of a load share its frame, above the gauge.
  barBox(bar) {
    const outer = this.blockBox(bar.lane, bar.block);
    if (!isFramed(bar, outer)) return outer;
    const { bars } = bar.block;
    const width = outer.width - 4;
    const height = outer.height - 4 - (fillOf(bar) === null ? 0 : GAUGE_HEIGHT - 2);
    const columns = Math.ceil(bars.length / Math.max(1, Math.floor(height / LEAST_MEMBER_HEIGHT)));
    const lines = Math.ceil(bars.length / columns);
    const at = bars.indexOf(bar);
    const line = Math.floor(at / columns);
    const onLine = Math.min(columns, bars.length - line * columns);
    const [x, across] = share(outer.x + 2.5, width, at % columns, onLine);
    const [y, down] = share(outer.y + 2.5, height, line, lines);
    return { x, y, width: across, height: down };
  }
}

export function isFramed(bar, blockBox) {
  return Boolean(bar.load) && blockBox.width >= 12;
}

function share(start, length, at, count) {
  const [from, to] = [at, at + 1].map((edge) => Math.floor(start + ((length + 1) * edge) / count));
  return [from, Math.max(1, to - from - 1)];
}
