// The token. It is kept for this tab alone, and in no cookie, so that no other site's request carries it.

import { byId, find, setText } from "./dom.js";

const KEY = "ecall-token";
const FRAGMENT = "#token=";
const REFUSED = "ecall-refused";

/** Moves a link's token out of the address. Says whether there was one. */
function takeFromLink() {
  if (!location.hash.startsWith(FRAGMENT)) return false;
  // A plus in a token is a plus, and not a form's blank.
  const token = new URLSearchParams(location.hash.slice(1).replaceAll("+", "%2B")).get("token");
  sessionStorage.setItem(KEY, token ?? "");
  history.replaceState(null, "", location.pathname);
  return true;
}

/** @param {string} token */
const canBeSent = (token) => /^[ -~]+$/.test(token);

/** @returns {Promise<string>} */
export function logIn() {
  takeFromLink();
  addEventListener("hashchange", () => takeFromLink() && location.reload());
  const kept = sessionStorage.getItem(KEY);
  if (kept && canBeSent(kept)) return Promise.resolve(kept);

  const [form, input] = [byId("login"), find("token", HTMLInputElement)];
  const refuse = () => setText(byId("login-error"), "That token is not right.");
  form.hidden = false;
  input.focus();
  if (sessionStorage.getItem(REFUSED)) refuse();
  sessionStorage.removeItem(REFUSED);
  return new Promise((resolve) => {
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      const token = input.value.trim();
      if (!canBeSent(token)) return refuse();
      sessionStorage.setItem(KEY, token);
      input.value = "";
      form.hidden = true;
      resolve(token);
    });
  });
}

/**
 * Loads the page anew, so that nothing of any call stays in it.
 * @param {boolean} wasRefused
 */
export function logOut(wasRefused) {
  sessionStorage.removeItem(KEY);
  if (wasRefused) sessionStorage.setItem(REFUSED, "yes");
  location.reload();
}
