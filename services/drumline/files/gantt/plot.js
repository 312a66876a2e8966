// Draws the part of a chart that is in view, as SVG. Users' text only ever becomes text nodes.

const ROW = 28,
  GAP = 4,
  STAGE_ROW = 22,
  AXIS = 40,
  LETTER = 7,
  MARK_WIDTH = 64;
const COLOURS = [
  "#9ecae9",
  "#ffc285",
  "#a5dba0",
  "#d4b9e6",
  "#f7e07e",
  "#8fd6cf",
  "#f4b3c9",
  "#cdb9a5",
  "#b7c0f5",
  "#cfe08a",
  "#f9ab98",
  "#bfe3f0",
];

function shape(parent, name, attributes, text) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
  if (text !== undefined) node.textContent = text;
  parent.append(node);
  return node;
}

function fitted(text, width) {
  const letters = [...text],
    room = Math.floor(width / LETTER);
  if (letters.length <= room) return text;
  // Ids tend to differ at their ends.
  return room > 4 ? `…${letters.slice(1 - room).join("")}` : "";
}

// Gives each lane its place. A load is one block; blocks that overlap, as on a line, are stacked.
function laidOut(lanes) {
  let y = 0;
  const placed = lanes.map((lane, at) => {
    const opensStage = lane.stage !== lanes[at - 1]?.stage,
      loads = new Map(),
      rowEnds = [];
    for (const bar of lane.bars) {
      const key = bar.load ?? bar;
      if (!loads.has(key)) loads.set(key, { start: bar.start, end: bar.end, bars: [] });
      loads.get(key).bars.push(bar);
    }
    const blocks = [...loads.values()];
    let fullest = 1;
    for (const block of blocks) {
      const free = block.end > block.start ? rowEnds.findIndex((end) => end <= block.start) : 0;
      block.row = free < 0 ? Math.min(rowEnds.length, 11) : free;
      rowEnds[block.row] = Math.max(rowEnds[block.row] ?? block.end, block.end);
      fullest = Math.max(fullest, block.bars.length);
    }
    const rowHeight = Math.max(ROW, Math.min(fullest, 5) * 15 + 2 * GAP);
    const top = y + (opensStage ? STAGE_ROW : 0),
      height = Math.max(1, rowEnds.length) * rowHeight;
    y = top + height;
    return { ...lane, opensStage, blocks, rowHeight, top, height };
  });
  return { lanes: placed, height: y };
}

// `view` has the range of places, the folding, left and width, the time, and the orders picked out.
// Returns the bar of each shape that can be pointed at.
function drawPlot(axis, plot, chart, layout, view) {
  const { range, folded, left, width, time } = view,
    barOf = new Map();
  const [from, to] = range.map(folded.tick),
    scale = (width - left) / (range[1] - range[0]);
  const x = (tick) =>
    Math.max(left - 4, Math.min(width + 4, left + (folded.place(tick) - range[0]) * scale));
  const seen = (start, end) => end >= from && start <= to;
  const span = (parent, kind, start, end, y, height) =>
    shape(parent, "rect", {
      class: kind,
      x: x(start),
      y,
      width: Math.max(1, x(end) - x(start)),
      height,
    });
  const upright = (parent, kind, tick, y1, y2) =>
    shape(parent, "line", { class: kind, x1: x(tick), x2: x(tick), y1, y2 });

  function drawBlock(lane, block) {
    const y = lane.top + block.row * lane.rowHeight + GAP,
      height = lane.rowHeight - 2 * GAP;
    const [first] = block.bars,
      share = height / block.bars.length;
    const isDim = (bar) => view.picked && !view.picked.has(bar.order);
    if (first.setup) {
      const kind = block.bars.every(isDim) ? "setup dim" : "setup";
      barOf.set(
        span(plot, kind, block.start - first.setup, block.start, y + height / 2 - 4, 8),
        first,
      );
    }
    const pauses = first.pauses.filter(([start, end]) => seen(start, end));
    block.bars.forEach((bar, at) => {
      const order = chart.orders[bar.order],
        top = y + at * share;
      const group = shape(plot, "g", isDim(bar) ? { class: "dim" } : {});
      const work = span(group, `work ${bar.state}`, bar.start, bar.end, top, share);
      work.setAttribute("fill", COLOURS[bar.order % COLOURS.length]);
      if (x(bar.end) - x(bar.start) < 4 || share < 4) work.setAttribute("stroke-width", 0);
      barOf.set(work, bar);
      if (order.late && bar.end > order.due) {
        const thickness = Math.min(3, share / 2);
        span(
          group,
          "late",
          Math.max(bar.start, order.due),
          bar.end,
          top + share - thickness,
          thickness,
        );
      }
      for (const [start, end] of pauses)
        span(group, "pause", start, end, top + 1, Math.max(0, share - 2));
      const [start, end] = longestStretch(bar, pauses, x),
        room = end - start - 4;
      const full = bar.sublot ? `${order.id} #${bar.sublot}` : order.id;
      const label = share >= 12 && fitted(full.length * LETTER <= room ? full : order.id, room);
      const centre = { x: (start + end) / 2, y: top + share / 2 + 4, "text-anchor": "middle" };
      if (label) shape(group, "text", centre, label);
    });
    if (block.bars.length > 1 && !block.bars.every(isDim)) {
      span(plot, "load", block.start, block.end, y, height);
    }
  }

  for (const [node, height] of [
    [axis, AXIS],
    [plot, layout.height + 1],
  ]) {
    node.replaceChildren();
    node.setAttribute("width", width);
    node.setAttribute("height", height);
    node.setAttribute("viewBox", `0 0 ${width} ${height}`);
  }
  const marks = time.marks(from, to, MARK_WIDTH / scale);
  let labelledTo = 0;
  for (const { tick, text, isDay } of marks.minor) {
    const labelEnd = x(tick) + text.length * LETTER + 6;
    if (tick < from || (folded.hides(tick) && !isDay)) continue;
    if (isDay && folded.place(tick + time.day) - folded.place(tick) < time.day / 20) continue;
    upright(plot, "rule", tick, 0, layout.height);
    upright(axis, "rule", tick, 22, AXIS);
    if (x(tick) < labelledTo || labelEnd > width) continue;
    shape(axis, "text", { class: "time", x: x(tick) + 3, y: 35 }, text);
    labelledTo = labelEnd;
  }
  marks.major.forEach(({ tick, text }, at) => {
    const start = Math.max(left, x(tick)),
      room = x(marks.major[at + 1]?.tick ?? to) - start - 6;
    const label = [4, 3, 2]
      .map((words) => text.split(" ", words).join(" "))
      .find((form) => form.length * LETTER <= room);
    if (label) shape(axis, "text", { class: "day", x: start + 3, y: 15 }, label);
    if (tick < from || (!label && folded.hides(tick))) return;
    if (!folded.hides(tick)) upright(plot, "rule major", tick, 0, layout.height);
    upright(axis, "rule major", tick, 2, AXIS);
  });
  shape(axis, "text", { class: "time", x: 6, y: 35 }, fitted(time.caption, left - 6));
  shape(axis, "line", { class: "rule major", x1: 0, x2: width, y1: AXIS - 0.5, y2: AXIS - 0.5 });

  for (const [start, end] of folded.folds) {
    if (seen(start, end)) span(plot, "fold", start, end, 0, layout.height);
  }
  for (const lane of layout.lanes) {
    for (const kind of ["off", "down"]) {
      for (const [start, end] of lane[kind]) {
        if (seen(start, end) && (kind === "down" || x(end) - x(start) > 0.5)) {
          span(plot, kind, start, end, lane.top, lane.height);
        }
      }
    }
    // Zoomed out, thousands of blocks share a pixel, and one of them will do.
    const drawnTo = [];
    for (const block of lane.blocks) {
      const isPicked =
        view.picked?.size < 100 && block.bars.some((bar) => view.picked.has(bar.order));
      const shows = isPicked || x(block.end) >= (drawnTo[block.row] ?? -1) + 1;
      if (shows && seen(block.start - block.bars[0].setup, block.end)) {
        drawBlock(lane, block);
        drawnTo[block.row] = x(block.end);
      }
    }
  }
  shape(plot, "rect", { class: "names", width: left, height: layout.height });
  for (const lane of layout.lanes) {
    const bottom = lane.top + lane.height + 0.5,
      kind = lane.bars.length ? "" : "idle";
    if (lane.opensStage) {
      shape(plot, "rect", { class: "band", y: lane.top - STAGE_ROW, width, height: STAGE_ROW });
      shape(plot, "text", { class: "stage", x: 6, y: lane.top - 6 }, fitted(lane.stage, width));
    }
    const name = fitted(lane.machine ?? "line", left - 22);
    shape(plot, "text", { class: kind, x: 16, y: lane.top + lane.height / 2 + 4 }, name);
    shape(plot, "line", { class: "rule", x1: 0, x2: width, y1: bottom, y2: bottom });
  }
  const due = view.picked?.size === 1 ? chart.orders[[...view.picked][0]].due : null;
  for (const [kind, tick] of [
    ["now", chart.now],
    ["due", due],
  ]) {
    if (tick === null || !seen(tick, tick)) continue;
    upright(plot, kind, tick, 0, layout.height);
    shape(plot, "text", { class: kind, x: Math.min(x(tick) + 4, width - 28), y: 16 }, kind);
  }
  return barOf;
}

// Where a bar's label goes, in pixels: its widest part between pauses.
function longestStretch(bar, pauses, x) {
  const edges = [bar.start, ...pauses.flat(), bar.end].map(x);
  let best = [edges[0], edges[1]];
  for (let at = 2; at < edges.length; at += 2) {
    if (edges[at + 1] - edges[at] > best[1] - best[0]) best = [edges[at], edges[at + 1]];
  }
  return best;
}
