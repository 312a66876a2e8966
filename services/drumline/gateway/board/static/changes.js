// Changes on their way to the plant. A change has its `text`, and an `event` or a `repin`.

import { ask, eventOf, plainly, publicPath } from "./api.js";
import { useState } from "./ui.js";

// An event replaces all of an order's pins, so the others are read from the order book each time.
export async function eventsOf(plant, changes) {
  const pins = new Map();
  const events = [];
  for (const { event, repin } of changes) {
    if (event) {
      events.push(event);
      continue;
    }
    const { id, step, pin } = repin;
    const before = pins.get(id) ?? (await bookedPins(plant, id));
    const others = before.filter((other) => other.step !== step);
    pins.set(id, pin ? [...others, { step, ...pin }] : others);
    events.push(eventOf("order.changed", { id, pins: pins.get(id) }));
  }
  return events;
}

async function bookedPins(plant, id) {
  try {
    return (await ask(publicPath(plant, `orders/${encodeURIComponent(id)}`))).order.pins;
  } catch (error) {
    // An order that a what-if adds is not in the book yet.
    if (error.status === 404) return [];
    throw error;
  }
}

// Gives send(events), which gives the last sequence. If some are refused, the error's `refused` has
// their places in the list. For as long as the component is shown, an event that got no answer
// keeps its id, so that sending it again cannot count twice.
export function useSender(plant) {
  const [unanswered] = useState(() => new Map());
  function enveloped(event, at) {
    const key = JSON.stringify([at, event]);
    if (!unanswered.has(key))
      unanswered.set(key, crypto.getRandomValues(new Uint32Array(4)).join("-"));
    return { specversion: "1.0", source: "drumline/board", id: unanswered.get(key), ...event };
  }
  return async (events) => {
    const answers = await ask(publicPath(plant, "events"), { json: events.map(enveloped) });
    unanswered.clear();
    const refused = answers.flatMap(({ detail }, at) => (detail ? [at] : []));
    if (!refused.length) return answers.at(-1).sequence;
    const message = refused.map((at) => plainly(answers[at].detail)).join("\n");
    throw Object.assign(new Error(message), { refused });
  };
}
