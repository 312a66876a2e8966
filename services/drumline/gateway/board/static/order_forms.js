// Adding, rushing and cancelling an order.

import { eventOf } from "./api.js";
import { ChangeDialog, Field, numberOf, TimeField, tickOf } from "./dialog.js";
import { html } from "./ui.js";

const RUSH_FACTOR = 10;

export function OrderFields({ board, children }) {
  const { products } = board.view;
  return html`
    <div class="pair">
      <${Field} label="Order" name="id" required />
      <${Field} label="Customer" name="customer" hint="optional" />
      <${Field} label="Product" name="product" options=${products} required />
      <${Field} label="Quantity" name="quantity" type="number" min="1" defaultValue="1" required />
      <${TimeField} board=${board} label="Not before" name="release" hint="optional" />
      <${Field} label="Family" name="family" hint="if not the product's" />
      ${children}
    </div>
    ${!products.length && html`<p class="faint">This plant has no products with steps. Upload its orders as a file.</p>`}
  `;
}

export function orderOf(board, values) {
  return {
    ...values,
    id: values.id.trim(),
    quantity: numberOf(values.quantity),
    weight: numberOf(values.weight),
    release: tickOf(board, values.release, "up"),
    due: tickOf(board, values.due, "down"),
  };
}

export function NewOrderForm({ board, whatIf }) {
  const change = (values) => {
    const order = orderOf(board, values);
    return { event: eventOf("order.created", order), text: `add ${order.id}` };
  };
  return html`
    <${ChangeDialog} board=${board} whatIf=${whatIf} title="Add an order" verb="Add" change=${change}>
      <${OrderFields} board=${board}>
        <${TimeField} board=${board} label="Due" name="due" hint="optional" />
        <${Field} label="Weight" name="weight" hint="what lateness counts" type="number" min="0" step="any" defaultValue="1" />
      <//>
    <//>
  `;
}

export function RushForm({ board, whatIf, model, order }) {
  const { objective, now } = board.view;
  const heedsDates = objective.some((name) => ["total_tardiness", "late_orders"].includes(name));
  const heaviest = model.orders.reduce(
    (most, other) => (other === order ? most : Math.max(most, other.weight)),
    1,
  );
  const change = (values) => {
    const due = tickOf(board, values.due, "down");
    const data = { id: order.id, due, weight: numberOf(values.weight) };
    if (values.isHard) data.deadline = due;
    return { event: eventOf("order.changed", data), text: `rush ${order.id} for ${board.at(due)}` };
  };
  return html`
    <${ChangeDialog} board=${board} whatIf=${whatIf} title=${`Rush ${order.id}`} verb="Rush" change=${change}>
      <div class="pair">
        <${TimeField} board=${board} label="Due" name="due" tick=${Math.max(now, order.due ?? order.end ?? now)} required />
        <${Field} label="Weight" name="weight" hint=${`now ${order.weight}`} type="number" min="0" step="any" defaultValue=${heaviest * RUSH_FACTOR} required />
      </div>
      <label class="tick"><input type="checkbox" name="isHard" defaultChecked=${!heedsDates} /> Make it a deadline</label>
      <p class="faint">
        ${heedsDates ? "" : "This plant's objective does not count lateness, so only a deadline brings the order forward. "}
        If the deadline cannot be met, the order stays planned and an alert says so.
      </p>
    <//>
  `;
}

export function CancelForm({ board, whatIf, order }) {
  const change = (values) => ({
    event: eventOf("order.cancelled", { id: order.id, ...values }),
    text: `cancel ${order.id}`,
  });
  return html`
    <${ChangeDialog} board=${board} whatIf=${whatIf} title=${`Cancel ${order.id}`} verb="Cancel the order" change=${change}>
      <p>Steps that have started stay. The others leave the plan.</p>
      <${Field} label="Reason" name="reason" hint="optional" />
    <//>
  `;
}
