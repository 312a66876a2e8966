// A what-if: changes that are tried on a copy of the plant, and then applied or discarded.

import { linked } from "../gantt/model.js";
import { ask, ownPath } from "./api.js";
import { eventsOf, useSender } from "./changes.js";
import { alertRow, OrderLink, Shortened } from "./lists.js";
import { Fault, html, useRef, useState, useTask } from "./ui.js";
import { figureChange, figureName, figureValue } from "./words.js";

const CLOSED = { isOpen: false, changes: [], trial: null };
const ALWAYS_COMPARED = ["late_orders", "total_tardiness", "makespan"];
const OUTCOMES = {
  late: "becomes late",
  on_time: "is now on time",
  due_changed: "has a new due date",
  later: "ends later",
  earlier: "ends earlier",
};
const SEARCH_SECONDS = 1;

export function useWhatIf(board, colours) {
  const [state, setState] = useState(CLOSED);
  // An answer that comes after a discard must not bring the what-if back.
  const turn = useRef(0);

  async function tryOut(changes) {
    const own = ++turn.current;
    let trial = null;
    if (changes.length) {
      const json = { events: await eventsOf(board.plant, changes), search_seconds: SEARCH_SECONDS };
      const { chart, ...rest } = await ask(ownPath(board.plant, "what-if"), { json });
      trial = { ...rest, model: linked(chart, colours) };
    }
    if (own === turn.current) setState({ isOpen: true, changes, trial });
  }

  function discard() {
    turn.current += 1;
    setState(CLOSED);
  }

  async function apply(send) {
    const { changes } = state;
    try {
      await send(await eventsOf(board.plant, changes));
    } catch (error) {
      if (!error.refused) throw error;
      setState({ isOpen: true, changes: error.refused.map((at) => changes[at]), trial: null });
      const others = error.refused.length < changes.length ? " The others were applied." : "";
      throw new Error(`The changes above were refused.${others}\n${error.message}`);
    }
    board.notify(`Done: ${changes.map(({ text }) => text).join("; ")}`);
    discard();
  }

  const add = (change) => tryOut([...state.changes, change]);
  return { ...state, tryOut, add, apply, discard, begin: () => tryOut([]) };
}

export function WhatIfPanel({ board, plan, whatIf }) {
  const { changes, trial } = whatIf;
  const task = useTask();
  const send = useSender(board.plant);
  const apply = () => task.run(() => whatIf.apply(send));
  const retry = (kept) => () => task.run(() => whatIf.tryOut(kept));
  const row = (change) => html`
    <li>
      <b>${change.text}</b>
      <button class="plain" onClick=${retry(changes.filter((other) => other !== change))}>Remove</button>
    </li>
  `;
  return html`
    <section class="card what-if" aria-label="What if" aria-busy=${task.isBusy}>
      <h2>What if</h2>
      ${!changes.length && html`<p>Add an order, take a machine down or drag a step. The plant is not touched until you apply it.</p>`}
      <ul class="rows">${changes.map(row)}</ul>
      <${Fault} text=${task.error} />
      <div class="actions">
        ${board.mayWrite && trial && html`<button class="primary" onClick=${apply}>Apply</button>`}
        <button onClick=${whatIf.discard}>Discard</button>
      </div>
      ${trial && html`<${Difference} board=${board} plan=${plan} difference=${trial.difference} />`}
      ${
        trial &&
        html`<p class="faint">
          Tried on version ${trial.version}${trial.isSearched ? ", with a short search, so the plan that follows may differ a little" : ""}.${" "}
          ${trial.sequence < board.view.sequence && html`The plant has moved on. <button class="plain" onClick=${retry(changes)}>Try again</button>`}
        </p>`
      }
    </section>
  `;
}

function Difference({ board, plan, difference }) {
  const { time, view } = board;
  const compared = difference.figures.filter(({ name }) =>
    [...ALWAYS_COMPARED, ...view.objective].includes(name),
  );
  const figureRow = ({ name, before, after }) => html`
    <tr>
      <th scope="row">${figureName(name)}</th>
      <td>${figureValue(name, before, time)}</td>
      <td class=${after > before ? "worse" : null}>${after === before ? "same" : figureChange(name, after - before, time)}</td>
    </tr>
  `;
  const orderRow = ({ order, change, end, late_by: lateBy }) => html`
    <li>
      <span><${OrderLink} id=${order} plan=${plan} /> ${OUTCOMES[change] ?? `is ${change}`}</span>
      ${lateBy > 0 ? html`<b class="worse">${time.length(lateBy)} late</b>` : html`<span class="faint">${end !== null && board.at(end)}</span>`}
    </li>
  `;
  return html`
    <table>
      <thead><tr><td /><th>Live</th><th>What if</th></tr></thead>
      <tbody>
        ${compared.map(figureRow)}
        <tr><th scope="row">Steps moved</th><td /><td>${difference.moves.length}</td></tr>
      </tbody>
    </table>
    <${Shortened} items=${difference.alerts_raised} row=${alertRow(board, plan)} />
    <${Shortened} items=${difference.orders} row=${orderRow} />
  `;
}
