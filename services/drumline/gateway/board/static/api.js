// Calls to the gateway. The token travels only in a header, never in an address.

const TOKEN_KEY = "drumline-token";
const NO_ANSWER = "The server did not answer. It is safe to try again.";
const PATIENCE_MS = 120_000;

export const signIns = new EventTarget();

export const token = () => sessionStorage.getItem(TOKEN_KEY) ?? localStorage.getItem(TOKEN_KEY);

export function setToken(text, isKept) {
  for (const storage of [sessionStorage, localStorage]) storage.removeItem(TOKEN_KEY);
  if (text) (isKept ? localStorage : sessionStorage).setItem(TOKEN_KEY, text);
  signIns.dispatchEvent(new Event("change"));
}

export const publicPath = (plant, rest) => `v1/plants/${encodeURIComponent(plant)}/${rest}`;
export const ownPath = (plant, rest) => `board/api/plants/${encodeURIComponent(plant)}/${rest}`;

export async function request(path, { query, json, body, signal } = {}) {
  const headers = token() ? { authorization: `Bearer ${token()}` } : {};
  if (json) headers["content-type"] = "application/json";
  const response = await fetch(query ? `${path}?${new URLSearchParams(query)}` : path, {
    method: json || body ? "POST" : "GET",
    body: json ? JSON.stringify(json) : body,
    headers,
    cache: "no-store",
    signal: signal ?? AbortSignal.timeout(PATIENCE_MS),
  }).catch(() => {
    throw new Error(NO_ANSWER);
  });
  if (response.ok) return response;
  const answer = await response.json().catch(() => ({}));
  const message = plainly(answer.detail ?? `The server answered ${response.status}.`);
  throw Object.assign(new Error(message), { status: response.status, answer });
}

export const ask = async (path, options) => (await request(path, options)).json();

// A form's reader knows its fields, and not the envelope around them.
const plainly = (detail) => String(detail).replace(/^(events\[\d+\]\.)?data[.:] ?/gm, "");

export const eventOf = (type, data) => ({ type: `drumline.${type}`, data });

// An event that got no answer keeps its id, so that sending it again cannot count twice.
const unanswered = new Map();

function idOf(key) {
  const random = () => crypto.getRandomValues(new Uint32Array(4)).join("-");
  if (!unanswered.has(key)) unanswered.set(key, random());
  return unanswered.get(key);
}

// Gives the last sequence. If some are refused, the error's `refused` has their places in the list.
export async function sendEvents(plant, events) {
  const keys = events.map((event, at) => JSON.stringify([plant, at, event]));
  const envelope = { specversion: "1.0", source: "drumline/board" };
  const json = events.map((event, at) => ({ ...envelope, id: idOf(keys[at]), ...event }));
  const answers = await ask(publicPath(plant, "events"), { json });
  unanswered.clear();
  const refused = answers.flatMap(({ detail }, at) => (detail ? [at] : []));
  if (!refused.length) return answers.at(-1).sequence;
  const message = refused.map((at) => plainly(answers[at].detail)).join("\n");
  throw Object.assign(new Error(message), { refused });
}
