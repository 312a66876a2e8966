// The Gantt chart, for the board and for the HTML export.

import { addControls, fillLegend } from "./controls.js";
import { add } from "./dom.js";
import { drawChart } from "./draw.js";
import { folding } from "./folding.js";
import { watchKeyboard } from "./keyboard.js";
import { findBar, findLane, linked, matching, stepKey } from "./model.js";
import { watchPointer } from "./pointer.js";
import { aroundNow, including, padded, wholeOf } from "./ranges.js";
import { Viewport } from "./viewport.js";

// For a page that shows one chart for good. It is as tall as its rows, if the window allows.
export function drawGantt(root, chart) {
  const gantt = new Gantt(root);
  gantt.update(linked(chart));
  const size = (most) => {
    gantt.viewport.scroller.style.flex = "none";
    gantt.viewport.scroller.style.height = `${Math.min(most, gantt.viewport.usualHeight)}px`;
    gantt.viewport.show(gantt.viewport.range);
  };
  const toWindow = () => size(Math.max(400, innerHeight - 200));
  addEventListener("beforeprint", () => size(Infinity));
  addEventListener("afterprint", toWindow);
  toWindow();
  return gantt;
}

export class Gantt {
  focus = {};
  hits = [];
  matches = null;
  #words = "";
  #blamed = null;
  #isFolded = true;
  #refreshControls;
  #legend;

  // Options: `isLive`, to keep the present in view; `toolbar`, an element for the controls;
  // and the listeners onPick(order, step), onDrop(bar, machine, start) and onSteer().
  constructor(root, options = {}) {
    Object.assign(this, { root, options, keepsUp: Boolean(options.isLive) });
    root.classList.add("gantt");
    // Tests and the benchmark ask the chart what it has drawn, which a canvas cannot tell.
    root.gantt = this;
    this.#refreshControls = addControls(this, options.toolbar ?? root);
    const draw = (frame) => {
      const { hits, element } = drawChart(this.model, frame, this.focus);
      this.hits = hits;
      return element;
    };
    this.viewport = new Viewport(root, draw, () => this.steer());
    this.#legend = add(root, "div", { className: "gantt-legend" });
    watchPointer(this);
    watchKeyboard(this);
  }

  // The stretch in view, in ticks.
  get ticks() {
    return this.viewport.range.map(this.viewport.folded.tick);
  }

  // Shows a newer model, and keeps the view and what is picked.
  update(model) {
    const before = this.model && this.ticks;
    const { cursor, followed, dragged } = this.focus;
    this.model = model;
    this.focus.cursor = cursor && findBar(model, cursor.order.id, cursor.step);
    const lane = dragged && findLane(model, dragged.lane.machine);
    this.focus.dragged = lane && { ...dragged, lane };
    this.#light(followed?.id);
    fillLegend(this.#legend, model);
    const folded = folding(this.#isFolded ? model.folds : [], model.end - model.start);
    const whole = wholeOf(model, folded);
    this.viewport.load(model, folded, padded(whole, this.options.isLive ? 0.25 : 0.015));
    const range = before?.map(folded.place);
    if (this.keepsUp) this.viewport.show(aroundNow(model, folded, this.#plotWidth, range));
    else this.viewport.show(range ?? padded(whole, 0.015));
  }

  // A change of view by the reader, after which the chart stays where it was put.
  steer(change) {
    this.keepsUp = false;
    change?.(this.viewport);
    this.#refreshControls();
    this.options.onSteer?.();
  }

  fit() {
    this.steer((view) => view.show(padded(wholeOf(this.model, view.folded), 0.015)));
  }

  keepUp() {
    this.steer((view) => view.show(aroundNow(this.model, view.folded, this.#plotWidth)));
    this.keepsUp = true;
    this.#refreshControls();
  }

  stretchTo(tick) {
    const [from, to] = this.viewport.range;
    const end = this.viewport.folded.place(tick);
    const showsAll = to >= this.viewport.folded.place(this.model.end);
    if (showsAll && end > to) this.steer((view) => view.show([from, end + (end - from) * 0.015]));
  }

  showTicks(ticks) {
    this.viewport.show(ticks.map(this.viewport.folded.place));
  }

  fold(isFolded) {
    this.#isFolded = isFolded;
    this.update(this.model);
  }

  search(words) {
    this.#words = words.trim();
    this.pick(null);
  }

  followNextMatch() {
    if (!this.matches?.length) return;
    const next = (this.matches.indexOf(this.focus.followed) + 1) % this.matches.length;
    this.pick({ order: this.matches[next] });
    this.reveal(this.matches[next].bars);
  }

  // The reader's own choice of a bar, or of none.
  pick(bar) {
    this.follow(bar?.order.id);
    this.options.onPick?.(bar?.order.id, bar?.step);
  }

  // `blamed` lists the steps, as {order, step}, that hold the order up.
  follow(id, blamed = null) {
    this.#blamed = blamed && new Set(blamed.map(({ order, step }) => stepKey(order, step)));
    this.#light(id);
    this.viewport.redraw();
  }

  reveal(bars) {
    if (!bars.length) return;
    const { folded, range } = this.viewport;
    const ticks = [bars[0].start, Math.max(...bars.map((bar) => bar.end))];
    const wanted = including(range, ticks.map(folded.place));
    if (wanted[0] !== range[0] || wanted[1] !== range[1]) this.steer((view) => view.move(wanted));
    this.viewport.scrollTo(bars[0].lane);
  }

  setFocus(changes) {
    Object.assign(this.focus, changes);
    this.viewport.redraw();
  }

  dispose() {
    this.viewport.dispose();
  }

  get #plotWidth() {
    return Math.max(300, this.root.clientWidth - 180);
  }

  #light(id) {
    const followed = this.model.byId.get(id);
    this.matches = this.#words ? matching(this.model, this.#words) : null;
    const lit = followed ? [followed] : this.matches;
    Object.assign(this.focus, { followed, lit: lit && new Set(lit), blamed: this.#blamed });
    this.#refreshControls();
  }
}
