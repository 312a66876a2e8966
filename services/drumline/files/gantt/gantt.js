// The chart's controls. The result's update(chart) shows a newer chart and keeps the view.

function drawGantt(root, firstChart) {
  const add = (parent, name, properties = {}) =>
    parent.appendChild(Object.assign(document.createElement(name), properties));
  root.classList.add("gantt");
  const tools = add(root, "div", { className: "gantt-tools" });
  const finder = "Find an order, customer or product";
  const search = add(tools, "input", { type: "search", placeholder: finder, ariaLabel: finder });
  const button = (textContent, title, onclick) =>
    add(tools, "button", { type: "button", textContent, title, onclick });
  button("+", "Zoom in (or Ctrl and the wheel). Drag the chart to move it", () => zoom(0.5));
  button("\u2212", "Zoom out", () => zoom(2));
  button("Fit", "Show the whole schedule", () => show(null));
  const foldLabel = add(tools, "label");
  const foldBox = add(foldLabel, "input", { type: "checkbox", checked: true, onchange: refold });
  foldLabel.append("Fold closed hours");
  const legend = add(tools, "div", { className: "gantt-legend" });
  const axis = shape(root, "svg", { class: "gantt-axis" });
  const plot = shape(root, "svg", {
    class: "gantt-plot",
    tabindex: 0,
    role: "img",
    "aria-label": "Gantt chart",
  });
  const tip = add(root, "div", { className: "gantt-tip", hidden: true });
  drawHatching(root);

  let chart, layout, time, folded, left, barOf, drag, frame;
  let range = null,
    clicked = null;

  function update(next) {
    chart = next;
    layout = laidOut(chart.lanes);
    time = chart.clock ? clockTime(chart.clock) : tickTime();
    const longest = Math.max(
      time.caption.length,
      ...chart.lanes.map((lane) => lane.machine?.length ?? 4),
    );
    left = Math.min(220, Math.max(90, 26 + longest * LETTER));
    foldLabel.hidden = !chart.folds.length;
    drawLegend(legend, chart);
    refold();
  }

  function refold() {
    const ticks = range?.map(folded.tick);
    folded = folding(foldBox.checked ? chart.folds : [], chart.end - chart.start);
    range = ticks?.map(folded.place) ?? null;
    draw();
  }

  function whole() {
    const [first, last] = [chart.start, Math.max(chart.end, chart.start + 1)].map(folded.place);
    return [first - (last - first) / 100, last + (last - first) / 100];
  }

  function picked() {
    const words = search.value.trim().toLowerCase();
    if (clicked === null && !words) return null;
    const matches = (order) =>
      clicked !== null
        ? order.id === clicked
        : [order.id, order.customer, order.product].some((text) =>
            text?.toLowerCase().includes(words),
          );
    return new Set(chart.orders.flatMap((order, at) => (matches(order) ? [at] : [])));
  }

  const width = () => Math.max(left + 200, root.clientWidth);

  function draw() {
    const view = { range: range ?? whole(), folded, left, width: width(), time, picked: picked() };
    barOf = drawPlot(axis, plot, chart, layout, view);
  }

  function show(next) {
    const [first, last] = whole(),
      length = next ? Math.max(4, next[1] - next[0]) : Infinity;
    const from = next && Math.max(first, Math.min(last - length, next[0]));
    range = length < last - first ? [from, from + length] : null;
    cancelAnimationFrame(frame);
    frame = requestAnimationFrame(draw);
  }

  function zoom(factor, share = 0.5) {
    const [from, to] = range ?? whole(),
      fixed = from + share * (to - from);
    show([fixed - (fixed - from) * factor, fixed + (to - fixed) * factor]);
  }

  function pan(pixels, [from, to] = range ?? whole()) {
    const ticks = (pixels * (to - from)) / (width() - left);
    show([from + ticks, to + ticks]);
  }

  function pick(id) {
    clicked = id;
    show(range);
  }

  function showTip(event) {
    const bar = barOf.get(event.target);
    tip.hidden = !bar;
    if (!bar) return;
    tip.textContent = describe(bar, chart.orders[bar.order], time);
    tip.style.left = `${Math.max(0, Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20))}px`;
    const below = event.clientY + 18,
      fits = below + tip.offsetHeight < innerHeight;
    tip.style.top = `${fits ? below : event.clientY - tip.offsetHeight - 8}px`;
  }

  search.oninput = () => pick(null);
  plot.onpointerdown = (event) => {
    drag = {
      x: event.clientX,
      range: range ?? whole(),
      bar: barOf.get(event.target),
      moved: false,
    };
    plot.setPointerCapture(event.pointerId);
  };
  plot.onpointermove = (event) => {
    if (!drag) return showTip(event);
    drag.moved ||= Math.abs(event.clientX - drag.x) > 3;
    tip.hidden = true;
    if (drag.moved) pan(drag.x - event.clientX, drag.range);
  };
  plot.onpointerup = () => {
    const id = drag?.bar ? chart.orders[drag.bar.order].id : null;
    if (drag && !drag.moved) pick(id === clicked ? null : id);
    drag = null;
  };
  plot.onpointercancel = () => (drag = null);
  plot.onpointerleave = () => (tip.hidden = true);
  plot.addEventListener(
    "wheel",
    (event) => {
      const share = (event.clientX - plot.getBoundingClientRect().left - left) / (width() - left);
      if (event.ctrlKey || event.metaKey) zoom(event.deltaY > 0 ? 1.25 : 0.8, share);
      else if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) pan(event.deltaX);
      else return;
      event.preventDefault();
    },
    { passive: false },
  );
  plot.onkeydown = (event) =>
    ({
      ArrowLeft: () => pan(-100),
      ArrowRight: () => pan(100),
      "+": () => zoom(0.5),
      "-": () => zoom(2),
      Escape: () => pick(null),
    })[event.key]?.();

  update(firstChart);
  let drawnWidth = root.clientWidth;
  new ResizeObserver(() => {
    if (drawnWidth !== (drawnWidth = root.clientWidth)) show(range);
  }).observe(root);
  return { update };
}

function describe(bar, order, time) {
  const pieces = `${bar.pieces} piece${bar.pieces === 1 ? "" : "s"}`;
  return [
    `${order.id} · ${bar.step}${bar.state === "planned" ? "" : ` (${bar.state})`}`,
    [order.product, bar.extra ? `${pieces} and ${bar.extra} of filler` : pieces]
      .filter(Boolean)
      .join(", "),
    order.customer && `For ${order.customer}`,
    bar.setup && `Setup from ${time.label(bar.start - bar.setup)}`,
    `${time.label(bar.start)} to ${time.label(bar.end)}`,
    bar.load && `Load ${bar.load}${bar.recipe ? `, ${bar.recipe}` : ""}`,
    order.dueText && `Due ${order.dueText}${order.late ? `, late by ${order.late}` : ""}`,
  ]
    .filter(Boolean)
    .join("\n");
}

function drawHatching(root) {
  const holder = shape(root, "svg", { width: 0, height: 0, display: "block", "aria-hidden": true });
  const pattern = shape(holder, "pattern", {
    id: "gantt-down",
    width: 6,
    height: 6,
    patternUnits: "userSpaceOnUse",
    patternTransform: "rotate(45)",
  });
  shape(pattern, "rect", { width: 6, height: 6, fill: "#fdecea" });
  shape(pattern, "rect", { width: 1.5, height: 6, fill: "#e39a94" });
}

// Only what this chart has is explained.
function drawLegend(legend, chart) {
  const anyBar = (test) => chart.lanes.some((lane) => lane.bars.some(test));
  const entries = [
    ["work", "Work, coloured by order", true],
    ["work running", "Running", anyBar((bar) => bar.state === "running")],
    ["work done", "Done", anyBar((bar) => bar.state === "done")],
    ["setup", "Setup", anyBar((bar) => bar.setup), 6],
    ["late", "Past due", chart.orders.some((order) => order.late), 3],
    ["off", "Off shift", chart.lanes.some((lane) => lane.off.length)],
    ["fold", "All closed", chart.folds.length],
    ["down", "Down", chart.lanes.some((lane) => lane.down.length)],
  ];
  legend.replaceChildren();
  for (const [kind, text, , height = 12] of entries.filter((entry) => entry[2])) {
    const item = legend.appendChild(document.createElement("span"));
    const swatch = shape(item, "svg", { width: 20, height: 14 });
    shape(swatch, "rect", {
      class: kind,
      x: 1,
      y: 7 - height / 2,
      width: 18,
      height,
      fill: COLOURS[0],
    });
    item.append(text);
  }
}
