// A chart's data, linked up: each bar knows its order, its lane and the block that it is part of.

import { FAMILY_COLOURS } from "./inks.js";
import { timeOf } from "./time.js";

const MOST_TIERS = 12;

export const stepKey = (order, step) => JSON.stringify([order, step]);

// `colours` keeps each family's colour from one version to the next.
export function linked(chart, colours = new Map()) {
  const moves = new Map((chart.moves ?? []).map((move) => [stepKey(move.order, move.step), move]));
  const orders = chart.orders.map((order) => {
    if (!colours.has(order.family)) colours.set(order.family, colours.size % FAMILY_COLOURS.length);
    return { ...order, colour: colours.get(order.family), bars: [] };
  });
  const lanes = chart.lanes.map((given) => {
    const lane = { ...given, name: given.machine ?? given.stage };
    lane.bars = given.bars.map((plain) => {
      const order = orders[plain.order];
      const mayHaveMoved = moves.size > 0 && plain.state === "planned";
      const move = mayHaveMoved ? moves.get(stepKey(order.id, plain.step)) : undefined;
      const pin = order.pins.find(({ step }) => step === plain.step);
      const isLate = order.lateBy > 0 && plain.state !== "done";
      const bar = barOf(plain, { order, lane, move, pin, isLate });
      order.bars.push(bar);
      return bar;
    });
    return Object.assign(lane, blocksOf(lane.bars));
  });
  for (const order of orders) order.bars.sort((a, b) => a.start - b.start || a.end - b.end);
  const byId = new Map(orders.map((order) => [order.id, order]));
  return { ...chart, orders, lanes, byId, time: timeOf(chart) };
}

// All bars get the same keys in the same order, which makes a loop over them several times quicker.
function barOf(plain, { order, lane, move, pin, isLate }) {
  const { step, start, end, state, pieces, sublot, load, recipe, feeds, tools } = plain;
  const { setup = 0, extra = 0, volume = 0, pauses = [] } = plain;
  return {
    order,
    lane,
    block: null,
    step,
    sublot,
    start,
    end,
    setup,
    pauses,
    state,
    pieces,
    extra,
    load,
    volume,
    recipe,
    feeds,
    tools,
    move,
    pin,
    isLate,
  };
}

// A load is one block. Blocks that overlap, as on a line, go on tiers of their own.
function blocksOf(bars) {
  const loads = new Map();
  for (const bar of bars) {
    const key = bar.load ?? bar;
    const { start, end, setup } = bar;
    if (!loads.has(key))
      loads.set(key, { start, end, setup, tier: 0, volume: 0, isLate: false, bars: [] });
    bar.block = loads.get(key);
    bar.block.bars.push(bar);
    bar.block.volume += bar.volume;
    bar.block.isLate ||= bar.isLate;
    bar.block.end = Math.max(bar.block.end, bar.end);
  }
  const blocks = [...loads.values()];
  const tierEnds = [];
  for (const block of blocks) {
    const free = block.end > block.start ? tierEnds.findIndex((end) => end <= block.start) : 0;
    block.tier = free < 0 ? Math.min(tierEnds.length, MOST_TIERS - 1) : free;
    tierEnds[block.tier] = Math.max(tierEnds[block.tier] ?? block.end, block.end);
  }
  return { blocks, tiers: Math.max(1, tierEnds.length) };
}

export function findBar(model, order, step) {
  return model.byId.get(order)?.bars.find((bar) => bar.step === step);
}

export function findLane(model, machine) {
  return model.lanes.find((lane) => machine && lane.machine === machine);
}

// An exact id comes first.
export function matching(model, search) {
  const words = search.trim().toLowerCase();
  const has = (text) => text?.toLowerCase().includes(words);
  const isExact = (order) => order.id.toLowerCase() === words;
  return model.orders
    .filter((order) => [order.id, order.customer, order.product].some(has))
    .sort((a, b) => isExact(b) - isExact(a));
}

export function fillOf({ block, lane }) {
  return lane.kind === "batch" && lane.capacity ? block.volume / lane.capacity : null;
}

// The value of a list of [tick, value] at a tick.
export function levelAt(steps, tick) {
  return steps.findLast(([from]) => from <= tick)?.[1] ?? 0;
}
