import js from "@eslint/js";
import globals from "globals";
import typescript from "typescript-eslint";

export default [
  { ignores: ["**/target/", "client-sim/bindings/web/{dist,generated}/"] },
  js.configs.recommended,
  ...typescript.configs.strict.map((rules) => ({ ...rules, files: ["**/*.ts"] })),
  { rules: { "no-restricted-properties": ["error", ...["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({ property }))] } },
  { files: ["server/web/**", "examples/**"], languageOptions: { globals: globals.browser } },
  { files: ["scripts/**", "**/build.js"], languageOptions: { globals: globals.node } },
  { files: ["scripts/measure-page.js"], languageOptions: { globals: globals.browser } },
  { files: ["**/tests/**"], languageOptions: { globals: { ...globals.browser, ...globals.node } } },
];
