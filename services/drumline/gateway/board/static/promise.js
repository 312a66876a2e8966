// Quoting a date for a new order, and then committing to it.

import { counted } from "../gantt/describe.js";
import { ask, publicPath } from "./api.js";
import { Dialog, TimeField, tickOf } from "./dialog.js";
import { OrderFields, orderOf } from "./order_forms.js";
import { html, useState, useTask } from "./ui.js";
import { withoutTicks } from "./words.js";

export function PromiseForm({ board }) {
  const task = useTask();
  const [quote, setQuote] = useState(null);

  async function submit({ date: text, ...values }, button) {
    const order = orderOf(board, values);
    if (button !== "commit") {
      setQuote(await ask(publicPath(board.plant, "promise"), { json: { order } }));
      return false;
    }
    const isAsQuoted = text === board.time.input.text(quote.date);
    const date = isAsQuoted ? quote.date : tickOf(board, text, "down");
    try {
      await ask(publicPath(board.plant, "promise/commit"), { json: { order, date } });
    } catch (error) {
      // The plant has moved on, and the answer has the date that holds now.
      if (error.status === 409) setQuote(error.answer);
      throw error;
    }
    board.notify(`Done: ${order.id} is promised for ${board.time.label(date)}`);
    return true;
  }

  const hasDate = Number.isInteger(quote?.date);
  const buttons =
    hasDate && board.mayWrite
      ? html`<button class="primary" value="commit">Promise and add the order</button>`
      : html`<button class="primary">Find the earliest date</button>`;
  const onInput = (event) => event.target.name !== "date" && setQuote(null);
  return html`
    <${Dialog} board=${board} title="Promise a date" task=${task} buttons=${buttons} onSubmit=${submit} onInput=${onInput}>
      <${OrderFields} board=${board} />
      ${
        quote &&
        html`<div class="quote" role="status">
          ${hasDate ? html`<${Quote} board=${board} quote=${quote} />` : html`<p><b>No date can be promised.</b> ${withoutTicks(quote.reason, board)}</p>`}
        </div>`
      }
    <//>
  `;
}

function Quote({ board, quote: { date, trial } }) {
  const moved = trial?.difference.moves.length;
  return html`
    <p>It can be ready by <b class="large">${board.time.label(date)}</b></p>
    ${trial && html`<p class="faint">${moved ? `${counted(moved, "other step")} would move.` : "Nothing else has to move."}</p>`}
    ${board.mayWrite && html`<${TimeField} key=${date} board=${board} label="Promise for" name="date" hint="this, or later" tick=${date} required />`}
  `;
}
