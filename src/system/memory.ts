import type { MessagePort } from "node:worker_threads";

/** Loading worker_threads takes longer than a small job would gain. */
const WORTH_IT_BYTES = 4 * 2 ** 20;

let offeredBytes = 0;
let closedPort: MessagePort | undefined;

/**
 * Frees buffers at once, which may leave them and every view of them empty. Left to the collector, tens of megabytes pile
 * up first, and touching that much new memory costs a tenth of a first rent. Node 20 has no `ArrayBuffer.transfer`,
 * but what is transferred to a closed port is dropped.
 */
export function release(buffers: readonly Buffer[]): void {
  // Small buffers share a pool.
  const own = buffers
    .map(({ buffer }) => buffer as ArrayBuffer)
    .filter(({ byteLength }) => byteLength > Buffer.poolSize);
  for (const { byteLength } of own) offeredBytes += byteLength;
  if (own.length === 0 || offeredBytes < WORTH_IT_BYTES) return;
  if (!closedPort) {
    closedPort = new (process.getBuiltinModule("node:worker_threads").MessageChannel)().port1;
    closedPort.close();
  }
  closedPort.postMessage(null, [...new Set(own)]);
}

/** V8 lets garbage reach several times the live heap, which a long scan feels. This affects the whole process. */
export function collectGarbageSooner(): void {
  const v8 = process.getBuiltinModule("node:v8");
  v8.setFlagsFromString("--heap-growing-percent=10");
  // Or the young generation alone grows to 48 MB.
  v8.setFlagsFromString("--semi-space-growth-factor=1");
}
