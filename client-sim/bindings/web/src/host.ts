/** What differs between a browser and Node. These are the browser's. */

import type { InitInput } from "../generated/facade.js";

export const host = {
  read: (file: URL): InitInput | Promise<InitInput> => file,
  openSocket: (url: string, protocols: string[]): WebSocket => new WebSocket(url, protocols),
};
