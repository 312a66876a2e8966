// Preact and its templates. A value in a template is always text, never markup.

import { useEffect, useRef, useState } from "./vendor/hooks.js";
import htm from "./vendor/htm.js";
import { h } from "./vendor/preact.js";

export { useEffect, useLayoutEffect, useMemo, useRef, useState } from "./vendor/hooks.js";
export { render } from "./vendor/preact.js";

export const html = htm.bind(h);

// Runs one request at a time, and keeps what went wrong.
export function useTask() {
  const [state, setState] = useState({ isBusy: false, error: null });
  const isRunning = useRef(false);
  async function run(work) {
    if (isRunning.current) return;
    isRunning.current = true;
    setState({ isBusy: true, error: null });
    let error = null;
    try {
      await work();
    } catch (caught) {
      error = caught.message;
    }
    isRunning.current = false;
    setState({ isBusy: false, error });
  }
  return { ...state, run };
}

// Asks again whenever `key` changes, but never while an answer is still to come.
export function useAnswer(ask, key) {
  const [state, setState] = useState({});
  const isAsking = useRef(false);
  useEffect(() => {
    if (isAsking.current || state.key === key) return;
    isAsking.current = true;
    const settle = (news) => {
      isAsking.current = false;
      setState({ answer: state.answer, key, ...news });
    };
    ask().then(
      (answer) => settle({ answer }),
      (error) => settle({ error: error.message }),
    );
  }, [key, state]);
  return state;
}

export const Fault = ({ text }) => text && html`<p class="fault" role="alert">${text}</p>`;
