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
export const plainly = (detail) => String(detail).replace(/^(events\[\d+\]\.)?data[.:] ?/gm, "");

export const eventOf = (type, data) => ({ type: `drumline.${type}`, data });
