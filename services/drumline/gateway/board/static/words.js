// The scheduler's terms as a planner would say them.

const EVENTS = {
  "order.created": "% added",
  "order.changed": "% changed",
  "order.cancelled": "% cancelled",
  "machine.down": "% down",
  "machine.up": "% up",
  "tool.out": "% out",
  "tool.back": "% back",
  "operation.started": "% started",
  "operation.finished": "% finished",
  "operation.progressed": "% counted",
  "operation.scrapped": "scrap at %",
};
const CAUSES = {
  improved: "Better plan found",
  restarted: "Scheduler started",
  "time passed": "Time passed",
  "plant.opened": "Plant opened",
  "plant.changed": "Plant changed",
};
const FIGURES = {
  makespan: "Makespan",
  total_tardiness: "Tardiness",
  late_orders: "Late orders",
  total_flow_time: "Flow time",
  total_setup: "Setup time",
  extra_pieces: "Filler",
  run_rank: "Run rank",
  peak_buffer: "Peak buffer",
};
const RULES = {
  max_wait: "Waits too long",
  buffer: "Buffer overflows",
  tool: "No tool free",
  pin: "Pin not kept",
  lot_members: "Lot broken up",
  line_start: "Line starts late",
  line_dry: "Line runs dry",
  deadline: "Misses its deadline",
  promise: "Promise at risk",
};
const LENGTHS = new Set(["makespan", "total_tardiness", "total_flow_time", "total_setup"]);

export function causeInWords(cause) {
  const told = cause.replace(
    /([a-z]+\.[a-z]+) (.+?)(?=, [a-z]+\.[a-z]+| and \d+ more$|$)/g,
    (whole, type, subject) => (EVENTS[type] ? EVENTS[type].replace("%", () => subject) : whole),
  );
  return CAUSES[cause] ?? told;
}

export const sentence = (text) => text[0].toUpperCase() + text.slice(1).replaceAll("_", " ");

export const figureName = (name) => FIGURES[name] ?? sentence(name);

export function figureValue(name, value, time) {
  return LENGTHS.has(name) ? time.length(value) : String(Math.round(value * 100) / 100);
}

export function figureChange(name, by, time) {
  return `${by > 0 ? "+" : "\u2212"}${figureValue(name, Math.abs(by), time)}`;
}

export function timeLeft(tick, { view: { now }, time }) {
  if (tick === now) return "now";
  return tick > now ? `in ${time.length(tick - now)}` : `${time.length(now - tick)} ago`;
}

export const ruleName = (rule) => RULES[rule] ?? sentence(rule);

// The scheduler's sentences count in ticks, and give a moment as "320 (Mon 2026-01-05 11:20)".
export function withoutTicks(text, board) {
  return text
    .replace(/(-?\d+) \(\w+ \d{4}-\d\d-\d\d \d\d:\d\d\)/g, (_, tick) => board.at(Number(tick)))
    .replace(/\b(\d+) ticks?\b/g, (_, ticks) => board.time.length(Number(ticks)));
}

export function piecesOf(count, product) {
  return count > 1 ? `${count} × ${product ?? "pieces"}` : (product ?? "");
}
