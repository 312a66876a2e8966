// The ECharts canvas: its size, its stretch of time and its scroll. The canvas is only as tall as
// what is in view, and sticks to the top of an ordinary scrolling element.

import { add } from "./dom.js";
import { Frame } from "./frame.js";
import { AXIS_HEIGHT, rowsOf } from "./rows.js";

const SLIDER_HEIGHT = 22;
const LEAST_SPAN = 4;

export class Viewport {
  #chart;
  #extent = [0, 1];
  #watcher;

  // `draw(frame)` gives what to show; `onMoved()` hears when the reader pans or zooms.
  constructor(parent, draw, onMoved) {
    this.scroller = add(parent, "div", { className: "gantt-scroller", tabIndex: -1 });
    this.content = add(this.scroller, "div");
    this.surface = add(this.content, "div", { className: "gantt-surface" });
    this.#chart = echarts.init(this.surface, null, { width: 1, height: 1 });
    this.#chart.setOption(baseOption(() => draw(this.#nextFrame())));
    this.#chart.on("datazoom", onMoved);
    this.scroller.addEventListener("scroll", () => this.redraw());
    // ECharts would take every turn of the wheel, and the rows could not be scrolled.
    this.content.addEventListener("wheel", (event) => this.#onWheel(event, onMoved), true);
    this.#watcher = new ResizeObserver(() => this.model && this.show(this.range));
    this.#watcher.observe(this.scroller);
  }

  // In places along the folded axis.
  get range() {
    const [{ start, end }] = this.#chart.getOption().dataZoom;
    const [first, last] = this.#extent;
    return [start, end].map((percent) => first + (percent / 100) * (last - first));
  }

  get usualHeight() {
    return rowsOf(this.model).height + AXIS_HEIGHT + SLIDER_HEIGHT;
  }

  // `bounds` is how far the reader may pan.
  load(model, folded, bounds) {
    Object.assign(this, { model, folded, bounds });
  }

  show([from, to]) {
    const height = Math.max(120, this.scroller.clientHeight);
    this.layout = rowsOf(this.model, height - AXIS_HEIGHT - SLIDER_HEIGHT);
    const needed = this.layout.height + AXIS_HEIGHT + SLIDER_HEIGHT;
    this.content.style.height = `${needed}px`;
    const width = Math.max(this.layout.left + 120, this.scroller.clientWidth);
    const size = { width, height: Math.min(height, needed) };
    this.surface.style.height = `${size.height}px`;
    const [min, max] = [Math.min(from, this.bounds[0]), Math.max(to, this.bounds[1])];
    this.#extent = [min, max];
    const [start, end] = [from, to].map((place) => (100 * (place - min)) / (max - min));
    const left = this.layout.left;
    const option = {
      grid: { left },
      xAxis: { min, max },
      dataZoom: [
        { start, end },
        { start, end, left, right: 8 },
      ],
      series: [{ data: [[min, 0]] }],
    };
    const isResized = width !== this.#chart.getWidth() || size.height !== this.#chart.getHeight();
    this.#chart.setOption(option, { lazyUpdate: isResized });
    if (isResized) this.#chart.resize(size);
  }

  // Within the bounds.
  move([from, to]) {
    const [first, last] = this.#extent;
    const length = Math.min(last - first, Math.max(LEAST_SPAN, to - from));
    const start = Math.max(first, Math.min(last - length, from));
    this.show([start, start + length]);
  }

  zoom(factor) {
    const [from, to] = this.range;
    const more = ((to - from) * (factor - 1)) / 2;
    this.move([from - more, to + more]);
  }

  pan(pixels) {
    this.move(this.range.map((place) => place + pixels / this.frame.scale));
  }

  scrollTo(lane) {
    const { top, height } = this.layout.ofLane.get(lane);
    const room = this.scroller.clientHeight - AXIS_HEIGHT - SLIDER_HEIGHT;
    this.scroller.scrollTop = Math.min(top, Math.max(this.scroller.scrollTop, top + height - room));
  }

  redraw() {
    this.#chart.setOption({ series: [{}] }, { lazyUpdate: true });
  }

  dispose() {
    this.#watcher.disconnect();
    this.#chart.dispose();
  }

  #nextFrame() {
    this.frame = new Frame({
      layout: this.layout,
      folded: this.folded,
      range: this.range,
      width: this.#chart.getWidth(),
      bottom: this.#chart.getHeight() - SLIDER_HEIGHT,
      now: this.model.now,
      scroll: Math.round(this.scroller.scrollTop),
    });
    return this.frame;
  }

  #onWheel(event, onMoved) {
    if (event.ctrlKey) return;
    event.stopPropagation();
    if (Math.abs(event.deltaX) <= Math.abs(event.deltaY)) return;
    event.preventDefault();
    this.pan(event.deltaX);
    onMoved();
  }
}

function baseOption(renderItem) {
  const zoom = { filterMode: "none", minValueSpan: LEAST_SPAN, throttle: 0 };
  return {
    animation: false,
    grid: { top: 0, right: 0, bottom: SLIDER_HEIGHT, outerBoundsMode: "none" },
    xAxis: { type: "value", show: false },
    yAxis: { type: "value", show: false },
    dataZoom: [
      { ...zoom, type: "inside", zoomOnMouseWheel: "ctrl", preventDefaultMouseMove: false },
      {
        ...zoom,
        type: "slider",
        height: 8,
        bottom: 8,
        showDetail: false,
        showDataShadow: false,
        brushSelect: false,
        borderColor: "transparent",
        backgroundColor: "#eef1f5",
        fillerColor: "#c3ccd7",
        handleIcon: "circle",
        handleSize: 12,
        handleStyle: { color: "#fff", borderColor: "#8793a3" },
        emphasis: { handleLabel: { show: false } },
      },
    ],
    series: [{ type: "custom", silent: true, renderItem, data: [] }],
  };
}
