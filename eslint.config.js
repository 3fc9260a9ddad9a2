import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["target/"] },
  js.configs.recommended,
  { rules: { "no-restricted-properties": ["error", ...["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({ property }))] } },
  { files: ["server/web/**"], languageOptions: { globals: globals.browser } },
  { files: ["examples/**", "scripts/**"], languageOptions: { globals: globals.node } },
  { files: ["server/tests/page/**"], languageOptions: { globals: { ...globals.browser, ...globals.node } } },
];
