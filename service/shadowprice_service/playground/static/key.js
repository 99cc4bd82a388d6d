// The API key, for a service that asks for one. It lives in this page's memory and goes only into a header.

const form = document.getElementById("key-form");
const input = document.getElementById("key");
const note = document.getElementById("key-note");
let key = "";
let required = false;

export const keyIsRequired = () => required;

/** A header holds bytes, so the key goes as UTF-8. */
export const keyHeaders = () => (key ? { "X-API-Key": String.fromCharCode(...new TextEncoder().encode(key)) } : {});

export function askForKey() {
  required = true;
  note.textContent = key
    ? "The service did not accept that key. Check it and try again."
    : "This service needs a key. It is forgotten when you close or reload the page.";
  input.ariaInvalid = key ? "true" : null;
  if (form.hidden) {
    form.hidden = false;
    input.focus();
  }
}

export function onNewKey(listener) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    key = input.value.trim();
    form.reset();
    form.hidden = true;
    listener();
  });
}
