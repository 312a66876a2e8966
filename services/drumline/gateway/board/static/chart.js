// The shared Gantt chart, as a component.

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
