/** The places near you by road, kept current from raw GPS fixes with few requests. Start with `Client.open`. */

export { Client, type Settings } from "./client.js";
export { OfframpError, decodePolyline } from "./core.js";
export { type BrowserPosition, fixOf } from "./geolocation.js";
export { forgetStoredCaches } from "./storage.js";
export type { Guidance, Watch } from "./streams.js";
export type {
  Avoid,
  Change,
  Code,
  Contour,
  Directions,
  Filter,
  Fix,
  Freshness,
  Incident,
  IsochroneQuery,
  LatLon,
  Layer,
  Leg,
  Location,
  Match,
  MatchedFix,
  Matching,
  Matrix,
  MatrixQuery,
  Objective,
  Place,
  Platform,
  Position,
  Prefer,
  Problem,
  Query,
  RoadMap,
  Route,
  SafeNeighbor,
  SafestQuery,
  Snap,
  Step,
  Stop,
  Stretch,
  Summary,
  Trace,
  Trip,
  Via,
  View,
  Zone,
} from "../generated/facade.js";
