// Ticks as people read them: the plant's clock time if it has an origin, and else plain ticks.
// Each kind has label(tick), brief(tick, now), length(ticks), the form of a tick in an <input>,
// and marks(from, to, least), which are at least `least` ticks apart.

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
const LAST_SECOND = 2.5e11;

export function timeOf(chart) {
  return chart.clock ? clockTime(chart.clock) : tickTime();
}

// The two largest units, such as "2 d 3 h".
function inUnits(seconds) {
  const units = { d: DAY, h: HOUR, min: MINUTE, s: 1 };
  const parts = [];
  let rest = Math.round(seconds);
  for (const [unit, size] of Object.entries(units)) {
    if (rest >= size || parts.length) parts.push([Math.floor(rest / size), unit]);
    rest %= size;
  }
  const told = parts.slice(0, 2).filter(([amount]) => amount);
  return told.map((part) => part.join("\u00a0")).join(" ") || "0";
}

function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(Math.max(1, least)));
  return [1, 2, 5, 10].map((n) => n * power).find((step) => step >= least);
}

function tickTime() {
  return {
    caption: "ticks",
    label: (tick) => `tick ${tick}`,
    brief: String,
    length: (ticks) => `${ticks} tick${ticks === 1 ? "" : "s"}`,
    input: { type: "number", step: 1, text: String, tick: Number },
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
  const precision = [DAY, MINUTE, 1].find((unit) => tickSeconds % unit === 0);
  const hour = (wall, unit = precision) => parts(wall)[4].slice(0, unit < MINUTE ? 8 : 5);
  const date = (wall) => day(wall).replace(/ \d+$/, "");
  const isDated = (tick) => Math.abs(origin + tick * tickSeconds) < LAST_SECOND;

  function label(tick) {
    if (!isDated(tick)) return `tick ${tick}`;
    const wall = wallOf(tick);
    return precision === DAY ? date(wall) : `${date(wall)} ${hour(wall)}`;
  }

  function brief(tick, now) {
    const isToday = precision < DAY && isDated(tick) && day(wallOf(tick)) === day(wallOf(now));
    return isToday ? hour(wallOf(tick)) : label(tick);
  }

  // A tick need not begin on the minute, so a reading means the tick that has it as its label.
  function tickOfInput(text, rounding) {
    const wall = Date.parse(precision === DAY ? text : `${text}Z`) / 1000;
    return rounding === "up" ? Math.ceil(tickOf(wall)) : Math.floor(tickOf(wall + precision - 1));
  }

  const inputLength = { [DAY]: 10, [MINUTE]: 16, 1: 19 }[precision];
  const input = {
    type: precision === DAY ? "date" : "datetime-local",
    step: precision === MINUTE ? MINUTE : 1,
    text: (tick) =>
      isDated(tick) ? new Date(wallOf(tick) * 1000).toISOString().slice(0, inputLength) : "",
    tick: tickOfInput,
  };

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
    label,
    brief,
    length: (ticks) => inUnits(ticks * tickSeconds),
    input,
    marks(from, to, least) {
      const seconds = Math.max(1, least) * tickSeconds;
      const step =
        CLOCK_STEPS.find((s) => s >= seconds) ?? roundStep(seconds / (7 * DAY)) * 7 * DAY;
      if (step < DAY) {
        const minor = every(step, from, to, (wall) => hour(wall, step));
        return { minor, major: every(DAY, from, to, day) };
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
