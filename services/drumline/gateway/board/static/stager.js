// The stager's screen: which tool to bring where and by when, and where each copy is.

import { counted } from "../gantt/describe.js";
import { ask, publicPath } from "./api.js";
import { ToolForm } from "./resource_forms.js";
import { Fault, html, useAnswer, useState } from "./ui.js";
import { timeLeft } from "./words.js";

const SPANS = {
  "2h": "2 hours",
  "8h": "8 hours",
  "1d": "24 hours",
  "7d": "7 days",
  "": "the whole plan",
};
const STATES = { stored: "In store", in_use: "In use", turnaround: "Turning around", out: "Out" };
const MOST_ROWS = 300;
const MOST_COPIES = 60;

export function ToolsScreen({ board }) {
  const { plant, view } = board;
  const [within, setWithin] = useState(view.clock?.tickSeconds > 3600 ? "7d" : "1d");
  const load = () =>
    Promise.all([
      ask(publicPath(plant, "staging"), { query: within ? { within } : {} }),
      ask(publicPath(plant, "tools")),
    ]);
  const { answer, error } = useAnswer(load, `${view.version} ${within}`);
  if (!view.tools.length) return html`<main class="empty">This plant has no tools.</main>`;
  const [staging, crib] = answer ?? [];
  return html`
    <main class="floor stager">
      <section class="card" aria-label="Deliveries">
        <div class="title">
          <h1>Tools to bring</h1>
          <label>
            Within${" "}
            <select value=${within} onChange=${(event) => setWithin(event.target.value)}>
              ${Object.entries(SPANS).map(([value, text]) => html`<option value=${value}>${text}</option>`)}
            </select>
          </label>
        </div>
        <${Fault} text=${error} />
        ${staging && html`<${Deliveries} board=${board} deliveries=${staging.deliveries} />`}
      </section>
      <section class="card" aria-label="Copies">
        <div class="title"><h1>Where they are</h1></div>
        ${crib?.tools.map((tool) => html`<${Copies} key=${tool.id} board=${board} tool=${tool} />`)}
      </section>
    </main>
  `;
}

function Deliveries({ board, deliveries }) {
  if (!deliveries.length) return html`<p class="faint">No tool is needed in this time.</p>`;
  const source = ({ after_order: order, from_machine: machine, ready }) => html`
    ${order ? (machine ?? "In use") : "Store"}
    <small>${[order && `after ${order}`, ready > board.view.now && `free ${board.at(ready)}`].filter(Boolean).join(", ")}</small>
  `;
  const row = (delivery) => html`
    <tr>
      <td><b>${board.at(delivery.by)}</b><small>${timeLeft(delivery.by, board)}</small></td>
      <td><b>${delivery.tool}${delivery.copy && ` #${delivery.copy}`}</b><small class="worse">${delivery.note}</small></td>
      <td>${source(delivery)}</td>
      <td><b>${delivery.machine ?? delivery.stage}</b></td>
      <td>${delivery.order}<small>${delivery.held_for === "setup" ? "its setup" : delivery.step}</small></td>
    </tr>
  `;
  return html`
    <table>
      <thead><tr>${["By", "Tool", "From", "To", "For"].map((text) => html`<th>${text}</th>`)}</tr></thead>
      <tbody>${deliveries.slice(0, MOST_ROWS).map(row)}</tbody>
    </table>
    ${deliveries.length > MOST_ROWS && html`<p class="faint">And ${deliveries.length - MOST_ROWS} later ones.</p>`}
  `;
}

function Copies({ board, tool }) {
  const row = ({
    copy,
    state,
    order,
    machine,
    until,
    cycles,
    cycles_left: left,
    in_service: isServiced,
  }) => {
    const details = [
      order && `for ${order}`,
      machine && `at ${machine}`,
      until && `until ${board.at(until)}`,
    ];
    const isOut = state === "out";
    const mark = () => board.open(ToolForm, { tool: tool.id, copy, isOut });
    return html`
      <li key=${copy}>
        <span>
          <b>#${copy}</b> <span class=${isOut ? "pill" : null}>${isServiced ? "Being serviced" : STATES[state]}</span>
          ${" "}${details.filter(Boolean).join(" ")}
          <small>${counted(cycles, "cycle")}${Number.isInteger(left) && `, ${left} to its service`}</small>
        </span>
        ${board.mayWrite && html`<button aria-label=${`Mark ${tool.id} #${copy} ${isOut ? "back" : "out"}`} onClick=${mark}>${isOut ? "Back" : "Out"}</button>`}
      </li>
    `;
  };
  return html`
    <h2>${tool.id}</h2>
    <ul class="rows">${tool.copies.slice(0, MOST_COPIES).map(row)}</ul>
    ${tool.copies.length > MOST_COPIES && html`<p class="faint">And more copies.</p>`}
  `;
}
