// What the forms share.

import { eventsOf, useSender } from "./changes.js";
import { Fault, html, useLayoutEffect, useRef, useTask } from "./ui.js";

// `onSubmit(values, button)` gets the fields that are filled in, and the value of the button.
export function Dialog({ board, title, task, buttons, onSubmit, onInput, isWide, children }) {
  const dialog = useRef();
  useLayoutEffect(() => dialog.current.showModal(), []);
  const close = () => dialog.current?.close();
  function submit(event) {
    event.preventDefault();
    const filled = [...new FormData(event.target)].filter(([, value]) => value !== "");
    const button = event.submitter?.value;
    task.run(async () => (await onSubmit(Object.fromEntries(filled), button)) && close());
  }
  return html`
    <dialog ref=${dialog} class=${isWide ? "wide" : null} aria-label=${title} onClose=${board.close}>
      <form onSubmit=${submit} onInput=${onInput} aria-busy=${task.isBusy}>
        <h2>${title}</h2>
        ${children}
        <${Fault} text=${task.error} />
        <footer>${buttons}<button type="button" onClick=${close}>Close</button></footer>
      </form>
    </dialog>
  `;
}

// A form whose `change(values)` gives a change, to be made for real or tried in a what-if.
export function ChangeDialog({ board, whatIf, verb, change, children, ...rest }) {
  const task = useTask();
  const send = useSender(board.plant);
  async function submit(values, button) {
    const made = change(values);
    if (button === "try") await whatIf.add(made);
    else {
      await send(await eventsOf(board.plant, [made]));
      board.notify(`Done: ${made.text}`);
    }
    return true;
  }
  const buttons = whatIf?.isOpen
    ? html`<button class="primary" value="try">Add to the what-if</button>`
    : html`<button class="primary">${verb}</button>${whatIf && html`<button value="try">Try it first</button>`}`;
  return html`<${Dialog} board=${board} task=${task} buttons=${buttons} onSubmit=${submit} ...${rest}>${children}<//>`;
}

export function Field({ label, hint, options, ...input }) {
  const option = (entry) => {
    const [value, text] = Array.isArray(entry) ? entry : [entry, entry];
    return html`<option key=${value} value=${value}>${text}</option>`;
  };
  return html`
    <label class="field">
      <span>${label} ${hint && html`<small>${hint}</small>`}</span>
      ${options ? html`<select ...${input}>${options.map(option)}</select>` : html`<input autocomplete="off" ...${input} />`}
    </label>
  `;
}

// In the plant's own time, wherever the browser is.
export function TimeField({ board, tick, ...field }) {
  const { type, step, text } = board.time.input;
  const defaultValue = tick === undefined || tick === null ? "" : text(tick);
  return html`<${Field} type=${type} step=${step} defaultValue=${defaultValue} ...${field} />`;
}

export const tickOf = (board, text, rounding) => text && board.time.input.tick(text, rounding);
export const numberOf = (text) => text && Number(text);
