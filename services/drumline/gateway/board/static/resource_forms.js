// Marking a machine or a tool down, and up again.

import { eventOf } from "./api.js";
import { ChangeDialog, Field, numberOf } from "./dialog.js";
import { html, useState } from "./ui.js";

// A duration counts from the event, so it holds however long the form has been open.
const OutageFields = () => html`
  <div class="pair">
    <${Field} label="For" name="until" hint="empty if not known" placeholder="such as 45m, 2h or 3d"
      pattern="(\\s*[0-9.]+\\s*([wdhms]|min)\\s*)+" title="A length such as 45m, 1h30m or 3d" />
    <${Field} label="Reason" name="reason" hint="optional" />
  </div>
`;

const forHowLong = ({ until }) => (until ? ` for ${until}` : "");

function Way({ names, isDown, onChange }) {
  const choice = (name, at) => html`
    <label class="tick"><input type="radio" name="way" checked=${isDown === !at} onChange=${() => onChange(!at)} /> ${name}</label>
  `;
  return html`<div class="choices" role="radiogroup" aria-label="What has happened">${names.map(choice)}</div>`;
}

export function MachineForm({ board, whatIf, machine: given }) {
  const { machines } = board.view;
  const first = machines.find(({ id, isDown }) => (given ? id === given : isDown)) ?? machines[0];
  const [{ machine, goesDown }, choose] = useState({ machine: first.id, goesDown: !first.isDown });
  const onChange = ({ target: { value } }) =>
    choose({ machine: value, goesDown: !machines.find(({ id }) => id === value).isDown });
  const way = goesDown ? "down" : "up";
  const change = ({ until, reason }) => ({
    event: eventOf(`machine.${way}`, { machine, until, reason }),
    text: `${machine} ${way}${forHowLong({ until })}`,
  });
  const options = machines.map(({ id, isDown }) => [id, isDown ? `${id} (down)` : id]);
  return html`
    <${ChangeDialog} board=${board} whatIf=${whatIf} title="Machine down or up" verb=${`Mark ${way}`} change=${change}>
      <${Field} label="Machine" options=${options} value=${machine} onChange=${onChange} />
      <${Way} names=${["Down", "Up again"]} isDown=${goesDown} onChange=${(goesDown) => choose({ machine, goesDown })} />
      ${goesDown && html`<${OutageFields} />`}
    <//>
  `;
}

export function ToolForm({ board, whatIf, tool: given, copy: givenCopy, isOut }) {
  const { tools } = board.view;
  const [tool, setTool] = useState(given ?? tools[0].id);
  const [goesOut, setGoesOut] = useState(!isOut);
  const way = goesOut ? "out" : "back";
  const change = ({ copy, until, reason }) => ({
    event: eventOf(`tool.${way}`, { tool, copy: numberOf(copy), until, reason }),
    text: `${tool}${copy ? ` #${copy}` : ""} ${way}${forHowLong({ until })}`,
  });
  const { count } = tools.find(({ id }) => id === tool);
  return html`
    <${ChangeDialog} board=${board} whatIf=${whatIf} title="Tool out or back" verb=${`Mark ${way}`} change=${change}>
      <div class="pair">
        <${Field} label="Tool" options=${tools.map(({ id }) => id)} value=${tool} onChange=${(event) => setTool(event.target.value)} />
        <${Field} label="Copy" name="copy" hint=${`of ${count}; empty for all`} type="number" min="1" max=${count} defaultValue=${givenCopy ?? ""} />
      </div>
      <${Way} names=${["Out of service", "Back"]} isDown=${goesOut} onChange=${setGoesOut} />
      ${goesOut && html`<${OutageFields} />`}
    <//>
  `;
}
