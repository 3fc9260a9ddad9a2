// Marks the generated types that may grow as `#[non_exhaustive]` in the rustdoc JSON of offramp-proto, so
// that cargo-semver-checks lets them gain fields or variants and checks all else about them.
import { readFileSync, writeFileSync } from "node:fs";

const FIXED_MESSAGES = ["LatLon", "Location", "Position"];
// The oneofs that only clients send. A client may match on any other without a wildcard.
const GROWABLE_ONEOFS = ["change::Change", "range_query::Within", "route_request::Objective", "safest::Limit"];

const file = process.argv[2];
const crate = JSON.parse(readFileSync(file, "utf8"));
for (const [id, { path, kind }] of Object.entries(crate.paths)) {
  const [root, version, ...rest] = path;
  const name = rest.join("::");
  const mayGrow =
    (kind === "struct" && !FIXED_MESSAGES.includes(name)) || (kind === "enum" && GROWABLE_ONEOFS.includes(name));
  if (/^offramp_(proto|messages)$/.test(root) && version === "v1" && mayGrow) crate.index[id]?.attrs.push("non_exhaustive");
}
writeFileSync(file, JSON.stringify(crate));
