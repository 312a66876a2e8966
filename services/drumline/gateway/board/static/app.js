// Chooses the screen, and gives it the `board`: the latest view and what can be done with it.

import { timeOf } from "../gantt/time.js";
import { useAddress } from "./address.js";
import { Header } from "./header.js";
import { SignIn, useSession } from "./session.js";
import { useStream } from "./stream.js";
import { html, useEffect, useMemo, useState } from "./ui.js";

// A screen's modules load while the server makes its view, and a tablet never loads the chart's.
const SCREENS = {
  plan: async () => (await import("./plan.js")).PlanScreen,
  machine: async () => (await import("./machine.js")).MachineScreen,
  tools: async () => (await import("./stager.js")).ToolsScreen,
};
const RETRY_MS = 2000;
const TOAST_MS = 5000;

const Notice = ({ children }) =>
  html`<main class="card notice"><h1>Drumline</h1>${children}</main>`;

export function App() {
  const session = useSession();
  const place = useAddress();
  const [firstPlant, setFirstPlant] = useState();
  // A plant that is added later must not take over a wall screen.
  useEffect(() => setFirstPlant((known) => known ?? session.plants?.[0]), [session]);
  if (session.needsToken) return html`<${SignIn} wasRefused=${session.wasRefused} />`;
  if (!session.plants) return session.trouble && html`<${Notice}><p>${session.trouble}</p><//>`;
  const plant = place.plant ?? firstPlant ?? session.plants[0];
  if (!plant) {
    return html`<${Notice}>
      <p>There is no plant yet. Start one with <code>drumline up plant.xlsx</code>, or put one over HTTP, and it will appear here.</p>
    <//>`;
  }
  const screen = Object.hasOwn(SCREENS, place.screen) ? place.screen : "plan";
  return html`<${Plant} key=${plant} session=${session} place=${{ ...place, plant, screen }} />`;
}

function useScreen(name) {
  const [loaded, setLoaded] = useState({});
  useEffect(() => {
    // A browser does not ask again for a module that it failed to get, so the page must.
    const retry = () =>
      fetch(".").then(
        () => location.reload(),
        () => setTimeout(retry, RETRY_MS),
      );
    SCREENS[name]().then(
      (Screen) => setLoaded((before) => ({ ...before, [name]: Screen })),
      () => setTimeout(retry, RETRY_MS),
    );
  }, [name]);
  return loaded[name];
}

function Plant({ session, place }) {
  const { plant, screen, machine = "" } = place;
  const { view, trouble, receivedAt } = useStream(plant, { screen, machine });
  const Screen = useScreen(screen);
  const time = useMemo(() => view && timeOf(view), [JSON.stringify(view?.clock)]);
  const [dialog, setDialog] = useState(null);
  const [toast, setToast] = useState(null);
  useEffect(() => {
    const timer = setTimeout(() => setToast(null), TOAST_MS);
    return () => clearTimeout(timer);
  }, [toast]);
  useEffect(() => {
    document.title = [machine, plant, "Drumline"].filter(Boolean).join(" · ");
  }, [plant, machine]);

  const board = {
    plant,
    view,
    time,
    mayWrite: session.mayWrite,
    at: (tick) => time.brief(tick, view.now),
    notify: (text) => setToast({ text }),
    close: () => setDialog(null),
    // A form keeps the view that it was opened with, so that nothing shifts under the hand.
    open: (Form, props) => setDialog(html`<${Form} board=${board} ...${props} />`),
  };
  const shown =
    view && ` This is version ${view.version}, from ${receivedAt.toLocaleTimeString()}.`;
  return html`
    <${Header} board=${board} plants=${session.plants} place=${place} trouble=${trouble} />
    ${trouble && html`<p class="banner" role="alert"><b>${trouble}.</b>${shown} Trying again…</p>`}
    ${
      view && Screen
        ? html`<${Screen} board=${board} machine=${machine} />`
        : !trouble && html`<main class="empty">Loading…</main>`
    }
    ${dialog}
    <div class="toast" role="status">${toast?.text}</div>
  `;
}
