// Has the browser make or use a passkey, and posts its answer with the form. Binary fields travel as base64url.
const form = document.querySelector("[data-passkey]");

const decode = (text) => Uint8Array.from(atob(text.replaceAll("-", "+").replaceAll("_", "/")), (c) => c.charCodeAt(0));
const encode = (bytes) =>
  btoa(String.fromCharCode(...new Uint8Array(bytes))).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");

async function askBrowser() {
  const publicKey = JSON.parse(form.dataset.options);
  publicKey.challenge = decode(publicKey.challenge);
  for (const each of [publicKey.user, publicKey.allowCredentials, publicKey.excludeCredentials].flat()) {
    if (each) each.id = decode(each.id);
  }
  const credential = await navigator.credentials[form.dataset.passkey]({ publicKey });
  const response = {};
  for (const name of ["clientDataJSON", "attestationObject", "authenticatorData", "signature"]) {
    if (credential.response[name]) response[name] = encode(credential.response[name]);
  }
  return JSON.stringify({ id: credential.id, rawId: encode(credential.rawId), type: credential.type, response });
}

function explain(error) {
  if (error.name === "InvalidStateError") return "This device already holds a passkey for your account.";
  if (error.name === "NotAllowedError") return "No passkey was given. Try again, or use a code.";
  const { rp, rpId } = JSON.parse(form.dataset.options);
  return `Passkeys work only on a secure page at ${rpId ?? rp.id}, in a browser that supports them.`;
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  try {
    form.elements.passkey.value = await askBrowser();
    form.submit();
  } catch (error) {
    Object.assign(form.querySelector("[role=alert]"), { hidden: false, textContent: explain(error) });
  }
});
