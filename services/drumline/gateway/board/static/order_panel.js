// The order that is being followed: its steps, what can be done with it, and why it ends when it does.

import { ask, publicPath } from "./api.js";
import { CancelForm, RushForm } from "./order_forms.js";
import { PinForm, UnpinForm } from "./pin_form.js";
import { Fault, html, useAnswer, useEffect, useState } from "./ui.js";
import { piecesOf, sentence, withoutTicks } from "./words.js";

export function OrderPanel({ board, plan, order, isTried, onBlame }) {
  const [asksWhy, setAsksWhy] = useState(false);
  const isOpen =
    !order.isCancelled && (order.end === null || order.bars.some((bar) => bar.state !== "done"));
  const act = (name, Form) =>
    plan.mayAct &&
    isOpen &&
    html`<button onClick=${() => plan.open(Form, { order })}>${name}</button>`;
  const fact = (name, tick) =>
    tick !== null && html`<div><dt>${name}</dt><dd>${board.at(tick)}</dd></div>`;
  const pinRow = (pin) => html`
    <li key=${pin.step}>
      <span>${pin.step} is pinned ${pin.machine && `to ${pin.machine} `}${"start" in pin && `at ${board.at(pin.start)}`}</span>
      ${plan.mayAct && html`<button class="plain" onClick=${() => plan.open(UnpinForm, { order, pin })}>Unpin</button>`}
    </li>
  `;
  return html`
    <section class="card order" aria-label="Order">
      <h2>
        <span>${order.id}</span>
        <${Standing} board=${board} order=${order} />
        <button class="plain" aria-label="Stop following" onClick=${() => plan.follow(undefined)}>✕</button>
      </h2>
      <p class="faint">${[piecesOf(order.quantity, order.product), order.customer].filter(Boolean).join(" for ")}</p>
      <dl class="facts">
        ${fact("Ends", order.end)} ${fact(order.promised ? "Promised" : "Due", order.due)} ${fact("Deadline", order.deadline)}
      </dl>
      <div class="actions">
        ${
          !isTried &&
          !order.isCancelled &&
          html`<button aria-pressed=${asksWhy} onClick=${() => setAsksWhy(!asksWhy)}>${order.lateBy ? "Why late?" : "Why this date?"}</button>`
        }
        ${act("Rush", RushForm)} ${act("Cancel order", CancelForm)}
      </div>
      ${asksWhy && !isTried && html`<${Why} board=${board} order=${order} onBlame=${onBlame} />`}
      <ol class="rows">
        ${order.bars.map((bar) => html`<${Step} key=${bar.step} board=${board} plan=${plan} bar=${bar} />`)}
        ${order.pins.map(pinRow)}
      </ol>
    </section>
  `;
}

function Standing({ board, order }) {
  if (order.isCancelled) return html`<b class="pill calm">cancelled</b>`;
  if (order.end === null) return html`<b class="pill">unscheduled</b>`;
  if (order.lateBy) return html`<b class="pill">${board.time.length(order.lateBy)} late</b>`;
  return order.due !== null && html`<b class="pill calm">on time</b>`;
}

function Step({ board, plan, bar }) {
  const { order, step, lane, state } = bar;
  const pin = () => plan.open(PinForm, { order: order.id, step });
  const mayPin = plan.mayAct && state === "planned" && lane.machine;
  return html`
    <li>
      <span><button class="plain" onClick=${() => plan.follow(order.id, step)}>${step}</button> on ${lane.name}</span>
      ${mayPin ? html`<button class="plain" aria-label=${`Pin ${step}`} onClick=${pin}>Pin</button>` : html`<span class="faint">${state}</span>`}
      <small>${board.at(bar.start)} to ${board.time.brief(bar.end, bar.start)}</small>
    </li>
  `;
}

function Why({ board, order, onBlame }) {
  const explain = () => ask(publicPath(board.plant, "explain"), { query: { order: order.id } });
  const { answer, error } = useAnswer(explain, `${order.end} ${order.due}`);
  useEffect(() => {
    onBlame(answer?.links.filter((link) => link.order && link.step));
    return () => onBlame(undefined);
  }, [answer]);
  if (error) return html`<${Fault} text=${error} />`;
  if (!answer) return html`<p class="faint">Looking…</p>`;
  const loss = ({ kind, resource, ticks }) =>
    html`<li><span>${sentence(kind)} <span class="faint">${resource}</span></span><b>${board.time.length(ticks)}</b></li>`;
  return html`
    <div class="why" role="status">
      <p>${withoutTicks(answer.summary, board)}</p>
      <ul class="rows">${answer.lost.map(loss)}</ul>
      <details>
        <summary>Step by step</summary>
        <ol>${answer.links.map((link) => html`<li>${withoutTicks(link.sentence, board)}</li>`)}</ol>
      </details>
    </div>
  `;
}
