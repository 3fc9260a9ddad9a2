// The JSON that the page reads.

// The API's messages. A field that has its default value is absent.

export interface LatLon { lat?: number; lon?: number }
export interface Position { road?: number; offsetMm?: number }
export interface Stretch { road?: number; fromMm?: number; toMm?: number }
export interface Problem { code?: number; message?: string }
export interface Place { id?: string; name?: string; coordinate?: LatLon }
export interface Exit extends Position { direction: string; horizon?: boolean }

export interface LookAhead {
  cuts?: number[];
  cutReachesMm?: number[];
  crossingGapsMm?: string[];
  crossingRefSteps?: number[];
}

export interface WatchAnswer {
  sequence?: number;
  position?: Position;
  places?: { ref?: number; place: Place; latE7?: number; lonE7?: number }[];
  entered?: number[];
  left?: number[];
  forgotten?: number[];
  region?: { exits?: Exit[]; closedRoads?: number[] };
  lookAhead?: LookAhead;
  problem?: Problem;
}

export interface Step { instruction?: string; location?: LatLon; lengthM?: number }

export interface Route {
  lengthM?: number;
  durationS?: number;
  polyline?: string;
  stretches?: Stretch[];
  optimal?: boolean;
  exposureM?: number;
  avoidedM?: number;
  stops?: { place: Place; alongM?: number }[];
  legs?: { steps?: Step[] }[];
}

export interface FollowAnswer {
  sequence?: number;
  route?: Route;
  problem?: Problem;
  closedRoads?: number[];
}

export interface Contour { index?: number; polygons?: { rings: string[] }[] }

// The page's own calls, which are in the server's `features/display`.

/** A latitude and a longitude. */
export type Coordinate = [number, number];
/** It differs whenever its thing may. */
export type Stamp = unknown;
export interface Layer { name: string; stamp: Stamp }

export interface Status {
  map: {
    id: string;
    fingerprint: string;
    meridian: number;
    bounds: [[number, number], [number, number]];
    startArea: { at: Coordinate; metres: number } | null;
    roadCount: number;
    isFromOsm: boolean;
    isGenerated: boolean;
  };
  profiles: string[];
  conditions: Stamp;
  closures: Stamp;
  layers: (Layer & { count: number; isMoving: boolean })[];
  safeties: Layer[];
  zones: Layer[];
  mostNearest: number;
  areFeedsIncomplete: boolean;
}

export interface Drawing { lines: number[][]; labels: [string, number[]][]; partial: boolean }

export interface Road {
  number?: number;
  fromJunction?: number;
  toJunction?: number;
  lengthMm: number;
  oneway?: boolean;
  lineE7: (number | string)[];
  street?: string;
}

export interface Closure {
  id: string;
  reason: string;
  inForce: boolean;
  isOneWay: boolean;
  startMs: number | null;
  endMs: number | null;
  roadCount: number;
  road: number;
  street: string;
  at: Coordinate;
}

export interface Located { road: number; offsetMm: number; at: Coordinate; street: string; isClosed: boolean; closures: Closure[] }
export interface Row { id: string; name: string; at: Coordinate; metres: number; seconds: number; properties: string[] }
export interface Listing { count: number; rows: Row[] }
export interface Hit { name: string; layer: string | null; at: Coordinate; metres: number }
