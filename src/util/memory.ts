import type { MessagePort } from "node:worker_threads";

let closedPort: MessagePort | undefined;

/**
 * Frees buffers at once, which leaves them and every view of them empty. Left to the collector, tens of megabytes pile
 * up first, and touching that much new memory costs a tenth of a first rent. Node 20 has no `ArrayBuffer.transfer`,
 * but what is transferred to a closed port is dropped.
 */
export function release(buffers: readonly Buffer[]): void {
  // Small buffers share a pool.
  const own = buffers
    .map(({ buffer }) => buffer as ArrayBuffer)
    .filter(({ byteLength }) => byteLength > Buffer.poolSize);
  if (own.length === 0) return;
  if (!closedPort) {
    closedPort = new (process.getBuiltinModule("node:worker_threads").MessageChannel)().port1;
    closedPort.close();
  }
  closedPort.postMessage(null, [...new Set(own)]);
}
