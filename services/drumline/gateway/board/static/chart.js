// The shared Gantt chart, as a component.

import "../gantt/vendor/echarts.min.js";
import { Gantt } from "../gantt/gantt.js";
import { html, useLayoutEffect, useRef } from "./ui.js";

// `handle` is given the chart itself; `toolbar` is the element that takes its controls, if any.
export function Chart({ model, followed, blamed, handle, toolbar, name, ...listeners }) {
  const root = useRef();
  useLayoutEffect(() => {
    const controls = toolbar?.current ?? document.createElement("div");
    handle.current = new Gantt(root.current, { isLive: true, toolbar: controls });
    return () => {
      handle.current.dispose();
      handle.current = null;
    };
  }, []);
  useLayoutEffect(() => {
    Object.assign(handle.current.options, listeners);
  });
  useLayoutEffect(() => handle.current.update(model), [model]);
  useLayoutEffect(() => handle.current.follow(followed, blamed), [followed, blamed]);
  return html`<div ref=${root} data-chart=${name} />`;
}

// Keeps a what-if's chart on the same times and rows as the live one. Gives each one's onSteer.
export function useInStep(liveChart, trialChart, live, tried) {
  const align = (from, to) => to.current?.showTicks(from.current.ticks);
  useLayoutEffect(() => {
    if (tried) align(liveChart, trialChart);
  }, [live, tried]);
  useLayoutEffect(() => {
    if (!tried) return;
    const [first, second] = [liveChart, trialChart].map(({ current }) => current.viewport.scroller);
    const stopper = new AbortController();
    // Only the one under the pointer leads, or each would pull the other back.
    const mirror = (from, to) => {
      const follow = () => to.matches(":hover") || to.scrollTo(0, from.scrollTop);
      from.addEventListener("scroll", follow, { signal: stopper.signal });
    };
    mirror(first, second);
    mirror(second, first);
    const keptUp = liveChart.current.keepsUp;
    if (keptUp) liveChart.current.stretchTo(tried.end);
    return () => {
      stopper.abort();
      if (keptUp) liveChart.current?.keepUp();
    };
  }, [tried]);
  return {
    live: () => align(liveChart, trialChart),
    trial: () => liveChart.current.steer(() => align(trialChart, liveChart)),
  };
}
