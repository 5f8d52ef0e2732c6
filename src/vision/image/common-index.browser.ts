import type { SharedStore } from "../../datasets/shared-store.ts";
import { createCommonIndex } from "./caches.ts";

let store: SharedStore | undefined;

/** Each thread has its own. */
export function commonIndex(): SharedStore {
  store ??= createCommonIndex();
  return store;
}
