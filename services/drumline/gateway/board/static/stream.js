// The views that the server pushes. EventSource cannot send a token, so fetch reads the events.

import { ownPath, request, signIns } from "./api.js";
import { useEffect, useState } from "./ui.js";

// The server writes at least every four seconds.
const SILENCE_MS = 12_000;
const RETRY_MS = [300, 1000, 2000, 4000];

let edition;

// Gives the latest `view`, and while that may be out of date, the `trouble`.
export function useStream(plant, query) {
  const key = JSON.stringify([plant, query]);
  const [state, setState] = useState({});
  useEffect(() => {
    let stopper;
    const tell = (news) =>
      setState((before) => ({ ...(before.key === key && before), ...news, key }));
    // A browser has only six connections to a server, so a hidden tab gives its own up.
    const restart = () => {
      stopper?.abort();
      stopper = new AbortController();
      if (!document.hidden) follow(ownPath(plant, "stream"), query, stopper.signal, tell);
    };
    restart();
    document.addEventListener("visibilitychange", restart);
    return () => {
      document.removeEventListener("visibilitychange", restart);
      stopper.abort();
    };
  }, [key]);
  return state.key === key ? state : {};
}

async function follow(path, query, stopped, tell) {
  let failures = 0;
  while (!stopped.aborted) {
    let trouble = "Disconnected";
    try {
      for await (const view of messages(path, query, stopped)) {
        failures = 0;
        edition ??= view.edition;
        if (view.trouble) tell({ trouble: view.trouble });
        else if (view.edition !== edition) location.reload();
        else tell({ view, trouble: null, receivedAt: new Date() });
      }
    } catch (error) {
      if (error.status === 401) signIns.dispatchEvent(new Event("change"));
      else if (error.status < 500) trouble = error.message;
    }
    if (stopped.aborted) return;
    tell({ trouble });
    await new Promise((wake) => setTimeout(wake, RETRY_MS[failures++] ?? RETRY_MS.at(-1)));
  }
}

async function* messages(path, query, stopped) {
  const connection = new AbortController();
  const close = () => connection.abort();
  stopped.addEventListener("abort", close);
  // A pulled cable closes nothing; it only goes quiet.
  let watchdog = setTimeout(close, SILENCE_MS);
  try {
    const { body } = await request(path, { query, signal: connection.signal });
    const reader = body.pipeThrough(new TextDecoderStream()).getReader();
    let begun = "";
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
      clearTimeout(watchdog);
      watchdog = setTimeout(close, SILENCE_MS);
      const lines = chunk.value.split("\n");
      lines[0] = begun + lines[0];
      begun = lines.pop();
      for (const line of lines) if (line.startsWith("data:")) yield JSON.parse(line.slice(5));
    }
  } finally {
    clearTimeout(watchdog);
    stopped.removeEventListener("abort", close);
    close();
  }
}
