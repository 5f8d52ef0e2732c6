import threads from "node:worker_threads";
import { SharedStore } from "../../datasets/shared-store.ts";
import { RECIPE } from "../../portable.ts";
import { createCommonIndex } from "./caches.ts";

/** Raise the number when the records change: a process may hold two versions of this package. */
const KEY = "batchmill.file-index.2";

type Parts = Parameters<typeof SharedStore.attach>;

// Made at once, and before any decode, since a thread inherits only what exists when it starts. It takes no
// memory until it is written to.
const inherited = threads.getEnvironmentData?.(KEY) as Parts | undefined;
const store = inherited ? SharedStore.attach(...inherited) : createCommonIndex();
if (!inherited) threads.setEnvironmentData?.(KEY, store[RECIPE]({ sharesMemory: true }).slice(1));

/** The index that this process's threads share. */
export const commonIndex = (): SharedStore => store;
