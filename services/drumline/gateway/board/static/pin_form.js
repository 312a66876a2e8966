// Pinning a step to a machine, a start or both, and freeing it again.

import { ChangeDialog, Field, TimeField, tickOf } from "./dialog.js";
import { html, useState } from "./ui.js";

const MOST_SUGGESTED = 200;

// After a drag, `machine` and `start` are where the bar was dropped.
export function PinForm({ board, whatIf, model, ...given }) {
  const [id, setId] = useState(given.order ?? "");
  const [step, setStep] = useState(given.step);
  const order = model.byId.get(id);
  const bars = order?.bars.filter((bar) => bar.state === "planned" && bar.lane.machine) ?? [];
  const bar = bars.find((own) => own.step === step) ?? bars[0];
  const dropped = id === given.order && bar?.step === given.step ? given : {};

  function change({ machine, start: text }) {
    if (!bar)
      throw new Error(order ? `${id} has no step left to pin.` : `There is no order ${id}.`);
    if (!machine && !text) throw new Error("Give a machine, a start or both.");
    // Where a reading fits two ticks, as when the clocks go back, the one that was shown is meant.
    const shown = dropped.start ?? bar.start;
    const start = text === board.time.input.text(shown) ? shown : tickOf(board, text, "up");
    if (start < board.view.now) throw new Error("That start is in the past.");
    const place = [machine && `to ${machine}`, text && `at ${board.at(start)}`].filter(Boolean);
    const repin = { id, step: bar.step, pin: { machine, start } };
    return { repin, text: `pin ${id}/${bar.step} ${place.join(" ")}` };
  }

  const suggested = model.orders.filter((own) => own.id.includes(id)).slice(0, MOST_SUGGESTED);
  const machines = model.lanes
    .filter((lane) => lane.stage === bar?.lane.stage)
    .map((lane) => lane.name);
  return html`
    <${ChangeDialog} board=${board} whatIf=${whatIf} title="Pin a step" verb="Pin" change=${change}>
      <div class="pair">
        <${Field} label="Order" list="orders" value=${id} onInput=${(event) => setId(event.target.value)} required />
        <${Field} label="Step" options=${bars.map((own) => own.step)} value=${bar?.step} onChange=${(event) => setStep(event.target.value)} />
      </div>
      <datalist id="orders">${suggested.map((own) => html`<option value=${own.id} />`)}</datalist>
      ${
        bar &&
        html`<${Place} key=${`${id} ${bar.step}`} board=${board} machines=${machines}
          machine=${dropped.machine ?? bar.lane.machine} start=${dropped.start ?? bar.start} />`
      }
      <p class="faint">Other work makes way. If the pin cannot be kept, an alert says why.</p>
    <//>
  `;
}

function Place({ board, machines, machine: first, start }) {
  const [machine, setMachine] = useState(first);
  return html`
    <div class="pair">
      <${Field} label="Machine" name="machine" options=${[["", "Any"], ...machines]} value=${machine} onChange=${(event) => setMachine(event.target.value)} />
      <${TimeField} board=${board} label="Start" name="start" hint="empty for any" tick=${start} />
    </div>
  `;
}

export function UnpinForm({ board, whatIf, order, pin }) {
  const name = `${order.id}/${pin.step}`;
  const change = () => ({ repin: { id: order.id, step: pin.step }, text: `unpin ${name}` });
  return html`
    <${ChangeDialog} board=${board} whatIf=${whatIf} title=${`Unpin ${name}`} verb="Unpin" change=${change}>
      <p>The scheduler may then move it again.</p>
    <//>
  `;
}
