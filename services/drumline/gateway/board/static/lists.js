// Beside the chart: open alerts, late orders and the version history.

import { html, useMemo, useState } from "./ui.js";
import {
  causeInWords,
  figureChange,
  figureName,
  ruleName,
  timeLeft,
  withoutTicks,
} from "./words.js";

const FIRST_SHOWN = 5;
const MORE_SHOWN = 50;

// A long list begins short.
export function Shortened({ items, row }) {
  const [most, setMost] = useState(FIRST_SHOWN);
  const hidden = items.length - most;
  return html`
    <ul class="rows">${items.slice(0, most).map(row)}</ul>
    ${hidden > 0 && html`<button class="plain" onClick=${() => setMost(most + MORE_SHOWN)}>${hidden} more…</button>`}
  `;
}

export const OrderLink = ({ id, plan }) =>
  html`<button class="plain" onClick=${() => plan.follow(id)}>${id}</button>`;

export function alertRow(board, plan) {
  return ({ rule, order, machine, message, at }) => html`
    <li class="alert">
      <span><b>${ruleName(rule)}</b> ${order ? html`<${OrderLink} id=${order} plan=${plan} />` : machine}</span>
      <b class="pill">${timeLeft(at, board)}</b>
      <small>${withoutTicks(message, board)}</small>
    </li>
  `;
}

export function Alerts({ board, plan }) {
  const { alerts } = board.view;
  return html`
    <section class="card" aria-label="Alerts">
      <h2>Alerts</h2>
      ${alerts.length ? html`<${Shortened} items=${alerts} row=${alertRow(board, plan)} />` : html`<p class="faint">None open.</p>`}
    </section>
  `;
}

export function LateOrders({ board, plan, orders }) {
  const late = useMemo(() => {
    const isOpen = (order) => order.bars.some((bar) => bar.state !== "done");
    return orders
      .filter((order) => order.lateBy && isOpen(order))
      .sort((a, b) => b.lateBy - a.lateBy);
  }, [orders]);
  const row = ({ id, customer, product, lateBy }) => html`
    <li key=${id}>
      <span><${OrderLink} id=${id} plan=${plan} /> <span class="faint">${customer ?? product}</span></span>
      <b class="worse">${board.time.length(lateBy)} late</b>
    </li>
  `;
  return (
    late.length > 0 &&
    html`<section class="card late" aria-label="Late orders"><h2>Late orders</h2><${Shortened} items=${late} row=${row} /></section>`
  );
}

export function History({ board }) {
  const { history, objective } = board.view;
  const [showsAll, setShowsAll] = useState(false);
  const row = ({ version, cause, now, moved, change }) => {
    const name = objective.find((figure) => change[figure]);
    const effects = [
      moved && `${moved} moved`,
      name && `${figureName(name).toLowerCase()} ${figureChange(name, change[name], board.time)}`,
    ];
    return html`
      <li key=${version}>
        <span>${causeInWords(cause)}</span>
        <span class="faint">${board.at(now)}</span>
        <small>${[`Version ${version}`, ...effects].filter(Boolean).join(" · ")}</small>
      </li>
    `;
  };
  return html`
    <section class="card history" aria-label="Versions">
      <h2>
        Versions
        <label class="tick faint"><input type="checkbox" onChange=${(event) => setShowsAll(event.target.checked)} /> Routine ones too</label>
      </h2>
      <ol class="rows" tabindex="0">${history.filter((entry) => showsAll || !entry.isRoutine).map(row)}</ol>
    </section>
  `;
}
