// Which plants there are and what this browser may do, and the form that asks for a token.

import { ask, setToken, signIns, token } from "./api.js";
import { Fault, html, useEffect, useState } from "./ui.js";

const SETTLED_MS = 15_000;
const UNSETTLED_MS = 2000;

export function useSession() {
  const [session, setSession] = useState({});
  useEffect(() => {
    let timer;
    async function renew() {
      const asked = token();
      let news;
      try {
        news = { ...(await ask("board/api/session")), needsToken: false, trouble: null };
      } catch (error) {
        news = error.status === 401 ? { needsToken: true } : { trouble: error.message };
      }
      if (asked !== token()) return;
      setSession((before) => ({ ...before, ...news, wasRefused: Boolean(asked) }));
      clearTimeout(timer);
      if (!news.needsToken)
        timer = setTimeout(renew, news.plants?.length ? SETTLED_MS : UNSETTLED_MS);
    }
    renew();
    signIns.addEventListener("change", renew);
  }, []);
  return session;
}

export function SignIn({ wasRefused }) {
  function submit(event) {
    event.preventDefault();
    const { secret, keep } = event.target.elements;
    setToken(secret.value.trim(), keep.checked);
  }
  return html`
    <form class="card notice" onSubmit=${submit}>
      <h1>Drumline</h1>
      <p>This server asks for a token. With a read token you can look and try things out; with a write token you can change the plan.</p>
      <label class="field">
        Token
        <input name="secret" type="password" pattern="[ -~]+" required autofocus autocomplete="off" />
      </label>
      <label class="tick"><input name="keep" type="checkbox" /> Stay signed in on this device</label>
      <${Fault} text=${wasRefused && "The server does not know that token."} />
      <button class="primary">Sign in</button>
    </form>
  `;
}
