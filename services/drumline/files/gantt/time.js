// Ticks as people read them: the plant's clock time if it has an origin, and else plain ticks.
// Each kind has label(tick), and marks(from, to, least), which are at least `least` ticks apart.

const MINUTE = 60,
  HOUR = 3600,
  DAY = 86400;
const CLOCK_STEPS = [
  1,
  5,
  15,
  MINUTE,
  5 * MINUTE,
  15 * MINUTE,
  30 * MINUTE,
  HOUR,
  2 * HOUR,
  3 * HOUR,
  6 * HOUR,
  12 * HOUR,
  DAY,
  2 * DAY,
  7 * DAY,
];
const FIRST_MONDAY = 4 * DAY;

function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(Math.max(1, least)));
  return [1, 2, 5, 10].map((n) => n * power).find((step) => step >= least);
}

function tickTime() {
  return {
    caption: "ticks",
    label: (tick) => `tick ${tick}`,
    marks(from, to, least) {
      const step = roundStep(least),
        minor = [];
      for (let tick = Math.ceil(Math.max(0, from) / step) * step; tick <= to; tick += step) {
        minor.push({ tick, text: String(tick) });
      }
      return { minor, major: [] };
    },
  };
}

function clockTime({ origin, tickSeconds, zone, offset, caption }) {
  const offsetAt = zoneOffsets(zone, offset);
  // A wall time is the local clock's reading, in seconds, as if it were UTC.
  const wallOf = (tick) => origin + tick * tickSeconds + offsetAt(origin + tick * tickSeconds);
  const tickOf = (wall) => (wall - offsetAt(wall - offsetAt(wall)) - origin) / tickSeconds;
  const parts = (wall) => new Date(wall * 1000).toUTCString().replace(",", "").split(" ");
  const day = (wall) => parts(wall).slice(0, 4).join(" ").replace(" 0", " ");
  const hour = (wall) => parts(wall)[4].slice(0, tickSeconds % MINUTE ? 8 : 5);

  function every(step, from, to, text) {
    const marks = [],
      shift = step % (7 * DAY) ? 0 : FIRST_MONDAY;
    const first = Math.floor((wallOf(from) - shift) / step) * step + shift;
    for (let wall = first; wall <= wallOf(to); wall += step) {
      // The hour that the spring change skips has no place on the axis.
      if (step >= DAY || Math.abs(wallOf(tickOf(wall)) - wall) < 1) {
        marks.push({ tick: tickOf(wall), text: text(wall), isDay: step >= DAY });
      }
    }
    return marks;
  }

  return {
    caption,
    day: DAY / tickSeconds,
    label: (tick) => `${day(wallOf(tick)).replace(/ \d+$/, "")} ${hour(wallOf(tick))}`,
    marks(from, to, least) {
      const seconds = Math.max(1, least) * tickSeconds;
      const step =
        CLOCK_STEPS.find((s) => s >= seconds) ?? roundStep(seconds / (7 * DAY)) * 7 * DAY;
      if (step < DAY) {
        return { minor: every(step, from, to, hour), major: every(DAY, from, to, day) };
      }
      const minor = every(step, from, to, (wall) => day(wall).split(" ", 2).join(" "));
      const months = every(step, from, to, (wall) => parts(wall).slice(2, 4).join(" "));
      return { minor, major: months.filter((mark, at) => mark.text !== months[at - 1]?.text) };
    },
  };
}

function zoneOffsets(zone, fixed) {
  let format;
  try {
    format = zone && new Intl.DateTimeFormat("en", { timeZone: zone, timeZoneName: "longOffset" });
  } catch {
    format = null;
  }
  if (!format) return () => fixed;
  return (seconds) => {
    const [, sign, hours = 0, minutes = 0] = format
      .format(seconds * 1000)
      .match(/GMT(?:([-+\u2212])(\d+):(\d+))?/);
    return (sign === "+" ? 1 : -1) * (hours * HOUR + minutes * MINUTE);
  };
}

// Nights and weekends would fill most of a chart, so each fold shrinks to a narrow strip.
// A place is a position along the axis, in ticks that are not folded.
function folding(folds, length) {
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
    for (let high = edges.length; low < high;) {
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
