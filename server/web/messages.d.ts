// The JSON form of the messages that the page uses. A field that has its default value is absent.

export interface LatLon { lat?: number; lon?: number }
export interface Position { road?: number; offsetMm?: number }
export interface Stretch { road?: number; fromMm?: number; toMm?: number }
export interface Problem { code?: number; message?: string }
export interface Place { id?: string; name?: string; coordinate?: LatLon }

export interface Summary {
  version?: { mapFingerprint?: string };
  junctionCount?: number;
  layers?: { name: string; placeCount?: number }[];
  safetyLayers?: { name: string }[];
  zoneLayers?: { name: string }[];
}

export interface Road {
  number?: number;
  fromJunction?: number;
  toJunction?: number;
  lengthMm: number;
  oneway?: boolean;
  speedKmh?: number;
  lineE7: string[];
  osmWay?: string;
}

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

export interface Route {
  lengthM?: number;
  durationS?: number;
  stretches?: Stretch[];
  lengthByScoreM?: number[];
  costM?: number;
  stops?: { place: Place }[];
}

export interface FollowAnswer {
  sequence?: number;
  route?: Route;
  problem?: Problem;
  closedRoads?: number[];
}

export interface Zone {
  circle?: { centre?: LatLon; radiusM?: number };
  polygons?: { rings?: { points?: LatLon[] }[] }[];
}
