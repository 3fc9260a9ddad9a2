// Copies one crate's items into the rustdoc JSON of another that re-exports them: `inline-reexports.js OUTER INNER`.
// cargo-semver-checks sees one crate at a time, and would take an item that has moved for one that has gone.
import { readFileSync, writeFileSync } from "node:fs";

const ID_FIELDS = ["id", "parent", "items", "impls", "implementations", "fields", "variants", "tuple"];
/** More than any crate has ids, or other crates. */
const OFFSET = 1_000_000;

const [outerFile, innerFile] = process.argv.slice(2);
const [outer, inner] = [outerFile, innerFile].map((file) => JSON.parse(readFileSync(file, "utf8")));

/** @param {unknown} value @param {string} [field] @returns {unknown} */
function renumbered(value, field = "") {
  if (typeof value === "number") return ID_FIELDS.includes(field) || (field === "crate_id" && value > 0) ? value + OFFSET : value;
  if (Array.isArray(value)) return value.map((item) => renumbered(item, field));
  if (value === null || typeof value !== "object") return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, renumbered(item, field === "links" ? "id" : key)]));
}

/** @param {{kind: string, path: string[]}} summary */
const nameOf = ({ kind, path }) => `${kind} ${path.join("::")}`;
const own = Object.entries(inner.paths).filter(([, { crate_id }]) => crate_id === 0);
const moved = new Map(own.map(([id, summary]) => [nameOf(summary), Number(id) + OFFSET]));
for (const { inner: { use } } of Object.values(outer.index)) {
  if (use && outer.paths[use.id]) use.id = moved.get(nameOf(outer.paths[use.id])) ?? use.id;
}
for (const table of ["index", "paths", "external_crates"]) {
  for (const [id, entry] of Object.entries(inner[table])) outer[table][Number(id) + OFFSET] = renumbered(entry);
}
writeFileSync(outerFile, JSON.stringify(outer));
