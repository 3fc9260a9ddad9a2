// The token that the page sends. It is kept for this tab only.

/** What the server takes for a token. A browser throws on most else in a header. */
const SENDABLE = /^[ -~]*$/;
/** Proxies refuse longer headers. */
const LONGEST = 3000;

/** A browser may be set to refuse all storage. @param {(storage: Storage) => string | null | void} use */
function withStorage(use) {
  try {
    return use(sessionStorage) ?? "";
  } catch {
    return "";
  }
}

let held = withStorage((storage) => storage.getItem("token"));
if (faultOf(held)) held = "";

export const token = () => held;

/** Why a text cannot be a token, if it cannot. @param {string} text */
export function faultOf(text) {
  const stray = [...text].find((letter) => !SENDABLE.test(letter));
  if (stray) return `A token has only plain Latin letters, digits and signs. This one has ${stray} (U+${stray.codePointAt(0)?.toString(16).toUpperCase().padStart(4, "0")}) in it.`;
  return text.length > LONGEST ? "That is too long for a token." : text ? "" : "Type or paste the token.";
}

/** @param {string} text One that has no fault. */
export function setToken(text) {
  held = text;
  withStorage((storage) => storage.setItem("token", text));
}
