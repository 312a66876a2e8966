// An order file: first what it would do or what is wrong with it, and only then the upload.

import { counted } from "../gantt/describe.js";
import { ask, ownPath } from "./api.js";
import { Dialog, Field } from "./dialog.js";
import { html, useState, useTask } from "./ui.js";

const KINDS = {
  "order.created": "new",
  "order.changed": "changed",
  "order.cancelled": "cancelled",
};
const COLUMNS = {
  product: "Product",
  customer: "Customer",
  quantity: "Quantity",
  release: "Not before",
  due: "Due",
};
const DATES = ["release", "due", "deadline"];
const DETECT = ["", "Detect"];

const kindOf = (type) => KINDS[type] ?? "reported";

export function UploadForm({ board }) {
  const task = useTask();
  const [preview, setPreview] = useState(null);

  async function submit({ file, columns = "", ...options }, button) {
    const pairs = columns
      .split(";")
      .map((pair) => pair.trim())
      .filter(Boolean);
    const query = [
      ...Object.entries({ ...options, file: file.name, apply: button === "apply" }),
      ...pairs.map((pair) => ["column", pair]),
    ];
    const body = await file.arrayBuffer().catch(() => {
      throw new Error(`${file.name} has changed or gone. Choose it again.`);
    });
    const answer = await ask(ownPath(board.plant, "upload"), { query, body });
    setPreview(answer);
    if (!answer.outcome || answer.outcome.refused.length) return false;
    board.notify(
      `Done: ${file.name}, ${summary(answer.outcome.accepted, answer.outcome.unchanged)}`,
    );
    return true;
  }

  function onInput({ target }) {
    setPreview(null);
    if (target.type !== "text" && target.form.file.value) target.form.requestSubmit();
  }

  const isReady = preview?.rows.length > 0 && !preview.outcome;
  const buttons = isReady
    ? html`<button class="primary" value="apply">Send to the plant</button>`
    : html`<button class="primary">Check the file</button>`;
  // A browser says nothing when the same file is chosen again, as it is once it has been mended.
  const forget = ({ target }) => {
    target.value = "";
    setPreview(null);
  };
  return html`
    <${Dialog} board=${board} title="Upload orders" isWide task=${task} buttons=${buttons} onSubmit=${submit} onInput=${onInput}>
      <${Field} label="File" name="file" hint="CSV, Excel, JSON, YAML or B2MML" type="file" onClick=${forget} required />
      <details>
        <summary>How to read it</summary>
        <div class="pair">
          <${Field} label="Dates" name="dates" hint="--dates" options=${[DETECT, "dmy", "mdy", "ymd", "serial", "ticks"]} />
          <${Field} label="Decimal mark" name="decimal" hint="--decimal" options=${[DETECT, "point", "comma"]} />
          <${Field} label="Sheet" name="sheet" hint="--sheet" />
          <${Field} label="Encoding" name="encoding" hint="--encoding" placeholder="such as cp1250" />
        </div>
        <${Field} label="Columns" name="columns" hint="--column" placeholder="such as Auftrag=id; Termin=due" />
      </details>
      ${preview && html`<${Preview} board=${board} preview=${preview} />`}
    <//>
  `;
}

function summary(counts, unchanged) {
  const parts = Object.entries(counts).map(([type, count]) => `${count} ${kindOf(type)}`);
  return [...parts, `${unchanged} unchanged`].join(", ");
}

const Lines = ({ lines, kind }) =>
  lines.length > 0 &&
  html`<ul class=${`lines ${kind}`} tabindex="0">${lines.map((line) => html`<li>${line}</li>`)}</ul>`;

function Preview({ board, preview }) {
  const { counts, unchanged, rows, faults, faultCount, notes, outcome } = preview;
  if (outcome) {
    return html`
      <p role="alert"><b>Sent: ${summary(outcome.accepted, outcome.unchanged)}. These were refused:</b></p>
      <${Lines} kind="fault" lines=${outcome.refused} />
    `;
  }
  const total = Object.values(counts).reduce((sum, count) => sum + count, 0);
  const verdict = faultCount
    ? `${counted(faultCount, "error")}. Nothing is sent until the file is mended.`
    : `${summary(counts, unchanged)}.${total > rows.length ? ` These are the first ${rows.length}.` : ""}`;
  return html`
    <p role="status"><b>${verdict}</b></p>
    <${Lines} kind="fault" lines=${faults} />
    ${
      rows.length > 0 &&
      html`<div class="lines" tabindex="0">
        <table><thead><tr>${["", "Order", ...Object.values(COLUMNS), "Also"].map((text) => html`<th>${text}</th>`)}</tr></thead><tbody>${rows.map((row) => html`<${Row} board=${board} ...${row} />`)}</tbody></table>
      </div>`
    }
    <${Lines} kind="faint" lines=${notes} />
  `;
}

// A changed order has only what changes, and an empty cell in the file clears a value.
function Row({ board, type, data: { id, order, ...data } }) {
  const told = (key) => {
    const value = data[key];
    if (value === null) return type === "order.changed" ? "(cleared)" : "";
    if (typeof value === "object") return `(${value.length})`;
    return DATES.includes(key) && value !== undefined ? board.time.label(value) : value;
  };
  const others = Object.keys(data).filter((key) => !(key in COLUMNS));
  return html`
    <tr>
      <td>${kindOf(type)}</td>
      <td>${id ?? order}</td>
      ${Object.keys(COLUMNS).map((key) => html`<td>${told(key)}</td>`)}
      <td>${others.map((key) => `${key} ${told(key)}`).join(", ")}</td>
    </tr>
  `;
}
