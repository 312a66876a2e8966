// The bar across the top: the plant, its screens, its figures, and whether all this is live.

import { linkTo } from "./address.js";
import { setToken, token } from "./api.js";
import { html } from "./ui.js";
import { figureName, timeLeft } from "./words.js";

const TABS = { plan: "Plan", machine: "Machines", tools: "Tools" };

export function Header({ board, plants, place, trouble }) {
  const { plant, view, time, mayWrite } = board;
  const choose = (event) => {
    location.hash = linkTo({ plant: event.target.value, screen: place.screen });
  };
  const tab = ([screen, name]) =>
    html`<a href=${linkTo({ plant, screen })} aria-current=${screen === place.screen ? "page" : null}>${name}</a>`;
  const state = trouble ? "Not live" : view ? `Live · version ${view.version}` : "Connecting";
  return html`
    <header>
      <div class="plant">
        <img src="board/static/page/icon.svg" alt="Drumline" />
        <select aria-label="Plant" value=${plant} onChange=${choose}>
          ${[...new Set([...plants, plant])].map((name) => html`<option value=${name}>${name}</option>`)}
        </select>
      </div>
      <nav aria-label="Screens">${Object.entries(TABS).map(tab)}</nav>
      <dl class="figures">${view && place.screen === "plan" && html`<${Figures} board=${board} />`}</dl>
      <div class="clock">
        <b>${view && time.label(view.now)}</b>
        <span class=${trouble || !view ? "link" : "link live"}>${state}${!mayWrite && " · read only"}</span>
      </div>
      ${token() && html`<button onClick=${() => setToken(null)}>Sign out</button>`}
    </header>
  `;
}

const Figure = ({ name, value, note, isBad }) =>
  html`<div class=${isBad ? "bad" : null}><dt>${name}</dt><dd><b>${value}</b> <small>${note}</small></dd></div>`;

function Figures({ board }) {
  const { view, time } = board;
  const { figures, alerts } = view;
  const [kept, dated] = view.onTime;
  const tardiness = figures.total_tardiness;
  return html`
    <${Figure} name="On time" isBad=${kept < dated}
      value=${dated ? `${Math.floor((100 * kept) / dated)}%` : "–"}
      note=${dated ? `${kept} of ${dated}` : "no due dates"} />
    <${Figure} name="Tardiness" value=${dated ? time.length(tardiness) : "–"}
      note=${tardiness > 0 && view.isWeighted && "weighted"} />
    <${Figure} name="Makespan" value=${time.length(figures.makespan)}
      note=${figures.makespan > 0 && `to ${board.at(figures.makespan)}`} />
    <${Figure} name="Gap to bound" ...${gapOf(view)} />
    <${Figure} name="Alerts" value=${alerts.length} isBad=${alerts.length > 0}
      note=${alerts.length > 0 && (alerts[0].at > view.now ? `first ${timeLeft(alerts[0].at, board)}` : "act now")} />
  `;
}

function gapOf({ objective: [name], figures, bound }) {
  if (!(name in bound)) return { value: "–", note: "no bound" };
  if (figures[name] && !bound[name]) return { value: "100%", note: "the bound is 0" };
  const gap = figures[name] ? (100 * (figures[name] - bound[name])) / figures[name] : 0;
  const value = gap > 0 && gap < 0.1 ? "<0.1%" : `${Number(gap.toFixed(gap < 10 ? 1 : 0))}%`;
  return { value, note: gap ? figureName(name).toLowerCase() : "optimal" };
}
