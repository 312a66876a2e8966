// The operator's screen, for a tablet at a machine: what runs, what is next, Start and Finish.

import { linkTo } from "./address.js";
import { eventOf } from "./api.js";
import { useSender } from "./changes.js";
import { MachineForm } from "./resource_forms.js";
import { Fault, html, useEffect, useState, useTask } from "./ui.js";
import { piecesOf, timeLeft } from "./words.js";

// The next button appears where the last one was, and a double tap must not press it.
const HOLD_MS = 800;

const namesOf = (job) => job.map((bar) => bar.order.id).join(", ");
const isRunning = (job) => job.some((bar) => bar.state === "running");
const downText = ({ until }, board) => (until === null ? "Down" : `Down until ${board.at(until)}`);

export function MachineScreen({ board, machine: id }) {
  const machine = board.view.machines.find((own) => own.id === id);
  if (machine) return html`<${Station} key=${id} board=${board} machine=${machine} />`;
  return html`
    <main class="floor">
      <${Fault} text=${id && `This plant has no machine ${id}.`} />
      <h1>Choose a machine</h1>
      <div class="tiles">${board.view.machines.map((own) => html`<${Tile} key=${own.id} board=${board} machine=${own} />`)}</div>
    </main>
  `;
}

function Tile({ board, machine }) {
  const [job] = board.view.jobs[machine.id];
  const doing =
    job &&
    (isRunning(job) ? `▶ ${namesOf(job)}` : `Next: ${namesOf(job)}, ${board.at(job[0].start)}`);
  return html`
    <a class="card" href=${linkTo({ plant: board.plant, screen: "machine", machine: machine.id })}>
      <small>${machine.stage}</small>
      <b class="large">${machine.id}</b>
      ${machine.isDown ? html`<b class="pill">${downText(machine, board)}</b>` : html`<span>${doing ?? "Nothing planned"}</span>`}
    </a>
  `;
}

function Station({ board, machine }) {
  const { view, mayWrite } = board;
  const jobs = view.jobs[machine.id];
  const task = useTask();
  const send = useSender(board.plant);
  const [awaited, setAwaited] = useState(null);
  const isHeld = task.isBusy || awaited !== null;
  const isReflected = awaited !== null && view.sequence >= awaited;
  useEffect(() => {
    const timer = isReflected && setTimeout(() => setAwaited(null), HOLD_MS);
    return () => clearTimeout(timer);
  }, [isReflected]);

  function report(type, bars) {
    if (isHeld) return;
    const where = machine.kind === "continuous" ? {} : { machine: machine.id };
    const events = bars.map(({ order, step }) =>
      eventOf(type, { order: order.id, step, ...where }),
    );
    task.run(async () => setAwaited(await send(events)));
  }

  const card = (job, at) => {
    const waiting = job.filter((bar) => bar.state !== "running");
    const running = job.filter((bar) => bar.state === "running");
    const button = (verb, type, bars) =>
      mayWrite &&
      bars.length > 0 &&
      html`<button class=${at ? "big" : "big primary"} aria-disabled=${isHeld} aria-label=${`${verb} ${namesOf(bars)}`}
        onClick=${() => report(type, bars)}>${verb}</button>`;
    return html`
      <li key=${`${job[0].order.id} ${job[0].step}`} class=${at ? "card job" : "card job first"}>
        <${Job} board=${board} job=${job} />
        ${button("Start", "operation.started", waiting)} ${button("Finish", "operation.finished", running)}
      </li>
    `;
  };
  return html`
    <main class="floor station">
      <div class="title">
        <h1>${machine.id} <small>${machine.stage}</small></h1>
        ${machine.isDown && html`<b class="pill">${downText(machine, board)}</b>`}
        ${mayWrite && html`<button onClick=${() => board.open(MachineForm, { machine: machine.id })}>${machine.isDown ? "Up again" : "Report a breakdown"}</button>`}
      </div>
      <${Fault} text=${task.error} />
      ${jobs.length ? html`<ol>${jobs.map(card)}</ol>` : html`<p class="empty">Nothing is planned here.</p>`}
    </main>
  `;
}

function Job({ board, job }) {
  const [{ start, end, setup, step, recipe }] = job;
  const when = isRunning(job)
    ? `▶ Running, to end ${timeLeft(end, board)}`
    : `${board.at(start)} to ${board.time.brief(end, start)} · ${timeLeft(start, board)}`;
  const notes = [
    step,
    recipe && `recipe ${recipe}`,
    setup && !isRunning(job) && `set up from ${board.at(start - setup)}`,
  ];
  const member = ({ order, pieces, extra, tools = [], sublot }) => html`
    <p>
      <b class="large">${order.id}${sublot && ` #${sublot}`}</b>
      ${[piecesOf(pieces, order.product), extra && `${extra} of filler`, ...tools].filter(Boolean).join(" · ")}
      ${order.lateBy > 0 && html` <b class="pill">late</b>`}
    </p>
  `;
  return html`
    <div>
      <p class="when">${when}</p>
      ${job.map(member)}
      <p class="faint">${notes.filter(Boolean).join(" · ")}</p>
    </div>
  `;
}
