/** A client's cache in IndexedDB. Storage may be missing, full or forbidden, and a client then does without. */

import type { ClientState } from "../generated/facade.js";

const DATABASE = "offramp";
const STORE = "caches";
const SAVE_DELAY_MS = 10_000;
/** Some browsers never answer while another tab holds the database. */
const LOAD_TIMEOUT_MS = 2_000;

async function transact<T>(mode: IDBTransactionMode, work: (store: IDBObjectStore) => IDBRequest<T>): Promise<T> {
  const database = await new Promise<IDBDatabase>((resolve, reject) => {
    const opening = indexedDB.open(DATABASE, 1);
    opening.onupgradeneeded = () => opening.result.createObjectStore(STORE);
    opening.onsuccess = () => resolve(opening.result);
    opening.onerror = () => reject(opening.error);
  });
  return new Promise<T>((resolve, reject) => {
    const transaction = database.transaction(STORE, mode);
    const request = work(transaction.objectStore(STORE));
    transaction.oncomplete = () => resolve(request.result);
    transaction.onabort = () => reject(transaction.error);
  }).finally(() => database.close());
}

/** Deletes what clients have stored, which shows where the user has been. Close them first. */
export async function forgetStoredCaches(): Promise<void> {
  if (globalThis.indexedDB) await transact("readwrite", (store) => store.clear());
}

export class StoredCache {
  readonly #state: ClientState;
  readonly #key: string;
  #due: ReturnType<typeof setTimeout> | undefined;
  #saving: Promise<unknown> = Promise.resolve();

  constructor(state: ClientState, key: string) {
    [this.#state, this.#key] = [state, key];
    // A page that is hidden may be ended with no more notice.
    globalThis.document?.addEventListener("visibilitychange", this.#flush);
  }

  async load(): Promise<void> {
    const loading = transact<unknown>("readonly", (store) => store.get(this.#key));
    const saved = await Promise.race([loading.catch(() => {}), new Promise((resolve) => setTimeout(resolve, LOAD_TIMEOUT_MS))]);
    try {
      if (saved instanceof Uint8Array) this.#state.loadCache(saved);
    } catch {
      // It is damaged, or a later release wrote it. The next save takes its place.
    }
  }

  noteChange(): void {
    this.#due ??= setTimeout(this.#flush, SAVE_DELAY_MS);
  }

  async close(): Promise<void> {
    globalThis.document?.removeEventListener("visibilitychange", this.#flush);
    this.#flush();
    await this.#saving;
  }

  readonly #flush = (): void => {
    if (this.#due === undefined) return;
    clearTimeout(this.#due);
    this.#due = undefined;
    const saved = this.#state.saveCache();
    this.#saving = transact("readwrite", (store) => store.put(saved, this.#key)).catch(() => {});
  };
}
