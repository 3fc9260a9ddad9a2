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
if (!SENDABLE.test(held)) held = "";

export const token = () => held;

/** Gives the reason if it cannot be a token, and then keeps the one before. @param {string} typed */
export function setToken(typed) {
  const text = typed.trim();
  const stray = [...text].find((letter) => !SENDABLE.test(letter));
  if (stray) return `A token has only plain Latin letters, digits and signs. This one has ${stray} (U+${stray.codePointAt(0)?.toString(16).toUpperCase().padStart(4, "0")}) in it.`;
  if (text.length > LONGEST) return "That is too long for a token.";
  held = text;
  withStorage((storage) => storage.setItem("token", text));
  return "";
}
