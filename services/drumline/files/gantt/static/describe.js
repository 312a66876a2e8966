// Bars and levels in words, for the tip and for screen readers.

import { fillOf, levelAt } from "./model.js";

export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

export function describeBar(bar, { time, now }) {
  const { order, move } = bar;
  const at = (tick) => time.brief(tick, now ?? bar.start);
  const listed = (...parts) => parts.filter(Boolean).join(", ");
  const fill = fillOf(bar);
  return [
    `${order.id} · ${bar.step}${bar.state === "planned" ? "" : ` (${bar.state})`}`,
    listed(order.product, counted(bar.pieces, "piece"), bar.extra && `${bar.extra} of filler`),
    order.customer && `For ${order.customer}`,
    `On ${bar.lane.name}, ${time.label(bar.start)} to ${time.brief(bar.end, bar.start)}`,
    bar.setup && `Setup from ${at(bar.start - bar.setup)}`,
    bar.load &&
      listed(
        `${bar.lane.kind === "lot" ? "Lot" : "Load"} of ${bar.block.bars.length}`,
        bar.recipe,
        fill !== null && `${Math.round(fill * 100)}% full`,
      ),
    bar.tools && `With ${listed(...bar.tools)}`,
    bar.pin && "Pinned",
    move && `Moved from ${listed(move.from_machine, at(move.from_start))}`,
    order.due !== null &&
      listed(`Due ${at(order.due)}`, order.lateBy && `late by ${time.length(order.lateBy)}`),
  ]
    .filter(Boolean)
    .join("\n");
}

export function describeLevel({ kind, name, limit, steps, out }, tick, { time }) {
  const [level, missing] = [levelAt(steps, tick), levelAt(out, tick)];
  const amount = limit === null ? level : `${level} of ${limit}`;
  const told = kind === "tool" ? `${amount} in use or turning around` : `${amount} waiting`;
  return `${name}\n${told}${missing ? `, ${missing} out` : ""}\n${time.label(Math.floor(tick))}`;
}
