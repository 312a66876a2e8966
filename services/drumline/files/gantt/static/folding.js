// Nights and weekends would fill most of a chart, so each fold shrinks to a narrow strip.
// A place is a position along the axis, in ticks that are not folded.
export function folding(folds, length) {
  const open = folds.reduce((rest, [start, end]) => rest - (end - start), length);
  const strip = Math.max(1, open) * Math.min(0.015, 0.15 / folds.length);
  const ticks = [],
    places = [];
  let saved = 0;
  for (const [start, end] of folds) {
    ticks.push(start, end);
    places.push(start - saved);
    saved += Math.max(0, end - start - strip);
    places.push(end - saved);
  }
  const edgesUpTo = (edges, value) => {
    let low = 0;
    for (let high = edges.length; low < high; ) {
      const middle = (low + high) >> 1;
      if (edges[middle] <= value) low = middle + 1;
      else high = middle;
    }
    return low;
  };
  const mapping = (from, to) => (value) => {
    const at = edgesUpTo(from, value) - 1;
    if (at < 0) return value;
    const slope = at % 2 ? 1 : (to[at + 1] - to[at]) / (from[at + 1] - from[at]);
    return to[at] + (value - from[at]) * slope;
  };
  return {
    folds,
    place: mapping(ticks, places),
    tick: mapping(places, ticks),
    hides: (tick) => edgesUpTo(ticks, tick) % 2 === 1,
  };
}
