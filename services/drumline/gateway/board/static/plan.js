// The planner's screen: actions, the chart, a what-if under it, and the lists beside it.

import { linked } from "../gantt/model.js";
import { Chart, useInStep } from "./chart.js";
import { DownloadForm } from "./download.js";
import { Alerts, History, LateOrders } from "./lists.js";
import { NewOrderForm } from "./order_forms.js";
import { OrderPanel } from "./order_panel.js";
import { PinForm } from "./pin_form.js";
import { PromiseForm } from "./promise.js";
import { MachineForm, ToolForm } from "./resource_forms.js";
import { html, useMemo, useRef, useState } from "./ui.js";
import { UploadForm } from "./upload.js";
import { useWhatIf, WhatIfPanel } from "./what_if.js";

export function PlanScreen({ board }) {
  const [colours] = useState(() => new Map());
  const whatIf = useWhatIf(board, colours);
  const tried = whatIf.trial?.model;
  // Beside a what-if, the only moves that are marked are its own.
  const live = useMemo(
    () => linked({ ...board.view.chart, ...(tried && { moves: [] }) }, colours),
    [board.view, tried],
  );
  const [picked, setPicked] = useState({});
  const [toolbar, liveChart, trialChart] = [useRef(), useRef(), useRef()];

  const model = tried ?? live;
  const order = model.byId.get(picked.id) ?? live.byId.get(picked.id);
  const mayAct = board.mayWrite || whatIf.isOpen;
  const open = (Form, props) => board.open(Form, { model, whatIf, ...props });
  const follow = (id, step) => {
    setPicked((before) => (before.id === id ? before : { id }));
    const bars = model.byId.get(id)?.bars.filter((bar) => !step || bar.step === step);
    (trialChart.current ?? liveChart.current).reveal(bars ?? []);
  };
  const plan = { open, follow, mayAct };

  const steer = useInStep(liveChart, trialChart, live, tried);
  const onDrop = (bar, machine, start) =>
    open(PinForm, { order: bar.order.id, step: bar.step, machine, start });
  const shared = {
    followed: order?.id,
    blamed: picked.blamed,
    onPick: (id, step) => setPicked({ id, step }),
    onDrop: mayAct ? onDrop : null,
  };

  return html`
    <main class="plan">
      <section class="card charts" aria-label="Schedule">
        <div class="bar">
          <${Actions} board=${board} plan=${plan} whatIf=${whatIf} order=${order} step=${picked.step} />
          <div class="chart-controls" ref=${toolbar} />
        </div>
        ${tried && html`<h2 class="caption">Live plan</h2>`}
        <${Chart} key="live" name="live" model=${live} handle=${liveChart} toolbar=${toolbar} ...${shared}
          onSteer=${steer.live} />
        ${
          tried &&
          html`
            <h2 class="caption trial">What if: ${whatIf.changes.map(({ text }) => text).join("; ")}</h2>
            <${Chart} key="trial" name="trial" model=${tried} handle=${trialChart} ...${shared} onSteer=${steer.trial} />
          `
        }
      </section>
      <aside>
        ${whatIf.isOpen && html`<${WhatIfPanel} board=${board} plan=${plan} whatIf=${whatIf} />`}
        ${
          order &&
          html`<${OrderPanel} key=${order.id} board=${board} plan=${plan} order=${order} isTried=${Boolean(tried)}
            onBlame=${(blamed) => setPicked((before) => ({ ...before, blamed }))} />`
        }
        <${Alerts} board=${board} plan=${plan} />
        <${LateOrders} board=${board} plan=${plan} orders=${live.orders} />
        <${History} board=${board} />
      </aside>
    </main>
  `;
}

function Actions({ board, plan, whatIf, order, step }) {
  const action = (name, Form, isThere, props) =>
    isThere && html`<button key=${name} onClick=${() => plan.open(Form, props)}>${name}</button>`;
  const isReal = !whatIf.isOpen;
  return html`
    <div class="actions" role="group" aria-label="Actions">
      ${action("Add order", NewOrderForm, plan.mayAct)}
      ${action("Upload", UploadForm, board.mayWrite && isReal)}
      ${action("Promise a date", PromiseForm, isReal)}
      ${action("Machine down/up", MachineForm, plan.mayAct)}
      ${action("Tool out/back", ToolForm, plan.mayAct && board.view.tools.length > 0)}
      ${action("Pin", PinForm, plan.mayAct, { order: order?.id, step })}
      <button aria-pressed=${whatIf.isOpen} onClick=${isReal ? whatIf.begin : whatIf.discard}>What if</button>
      ${action("Download", DownloadForm, isReal)}
    </div>
  `;
}
