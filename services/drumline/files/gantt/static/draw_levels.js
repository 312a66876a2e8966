// A buffer's level against its capacity, or a tool's copies in use against their number.

const MANY_STEPS = 1000;

export function drawLevel(plot, frame, row) {
  const { limit, steps, out } = row.level;
  const floor = frame.top(row) + row.height;
  const scale = (row.height - 6) / (Math.max(limit ?? 0, row.peak) || 1);
  for (const { x, width, value } of columns(frame, steps)) {
    const height = Math.max(1, Math.round(value * scale));
    const ink = limit === null || value < limit ? "level" : value > limit ? "excess" : "full";
    plot.box(ink, { x, y: floor - height, width, height });
  }
  if (limit === null) return;
  const y = floor - Math.round(limit * scale);
  for (const { x, width, value } of columns(frame, out)) {
    plot.box("down", { x, y, width, height: value * scale });
  }
  plot.line("limit", [
    [frame.left, y - 0.5],
    [frame.width, y - 0.5],
  ]);
}

// Stretches of one value, in whole pixels. Steps that share a pixel show as their highest.
function columns(frame, steps) {
  const found = [];
  const grain = steps.length > MANY_STEPS ? 2 : 1;
  const xOf = (tick) => Math.round(frame.x(tick) / grain) * grain;
  let highest = 0;
  steps.forEach(([start, value], at) => {
    const end = steps[at + 1]?.[0] ?? Infinity;
    if (!frame.shows(start, end)) return;
    const x = xOf(start);
    const width = xOf(Math.min(end, frame.to + 1)) - x;
    highest = Math.max(highest, value);
    if (width < 1) return;
    if (highest > value) found.push({ x, width: grain, value: highest });
    const last = found.at(-1);
    if (last?.value === value && last.x + last.width === x) last.width += width;
    else if (value > 0) found.push({ x, width, value });
    highest = 0;
  });
  return found;
}
