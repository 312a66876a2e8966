// The schedule as a file. A plain link could not carry the token.

import { ownPath, request } from "./api.js";
import { Dialog, Field } from "./dialog.js";
import { html, useTask } from "./ui.js";

const FORMS = [
  ["xlsx", "Excel, with a dispatch list for each machine"],
  ["csv", "CSV"],
  ["html", "A web page with this chart"],
  ["json", "JSON"],
  ["xml", "B2MML"],
];
const SAVING_MS = 60_000;

export function DownloadForm({ board }) {
  async function save({ form }) {
    const response = await request(ownPath(board.plant, "download"), { query: { form } });
    const href = URL.createObjectURL(await response.blob());
    const download = `${board.plant}-v${response.headers.get("drumline-version")}.${form}`;
    Object.assign(document.createElement("a"), { href, download }).click();
    setTimeout(() => URL.revokeObjectURL(href), SAVING_MS);
    return true;
  }
  const buttons = html`<button class="primary">Save</button>`;
  return html`
    <${Dialog} board=${board} title="Download the schedule" task=${useTask()} buttons=${buttons} onSubmit=${save}>
      <${Field} label="Format" name="form" options=${FORMS} />
    <//>
  `;
}
