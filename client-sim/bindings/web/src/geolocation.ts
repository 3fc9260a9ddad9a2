import type { Fix } from "../generated/facade.js";

/** What `navigator.geolocation` gives, and Capacitor's plug-in too. */
export interface BrowserPosition {
  timestamp: number;
  coords: { latitude: number; longitude: number; accuracy: number; heading?: number | null; speed?: number | null };
}

/** The fix that `observe` makes of such a position. */
export function fixOf({ timestamp, coords }: BrowserPosition): Fix {
  const { latitude: lat, longitude: lon, accuracy: accuracyM, heading, speed } = coords;
  return { lat, lon, timeS: timestamp / 1000, heading, speed, accuracyM, platform: "browser" };
}
