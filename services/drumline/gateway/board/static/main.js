import { App } from "./app.js";
import { html, render } from "./ui.js";

// The page's policy lets no text become markup. ECharts only needs to empty its own element.
globalThis.trustedTypes?.createPolicy("default", { createHTML: (text) => (text ? null : text) });

render(html`<${App} />`, document.body);
