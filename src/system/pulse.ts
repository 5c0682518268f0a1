const INTERVAL_MS = 1000;

const listeners = new Set<() => void>();
let lastAt = 0;

/**
 * Calls `listener` about once a second while files are read or written, until the returned function is called.
 * A timer would not do, because nearly all our work is synchronous.
 */
export function onPulse(listener: () => void): () => void {
  if (listeners.size === 0) lastAt = Date.now();
  listeners.add(listener);
  return () => listeners.delete(listener);
}

export function pulse(): void {
  if (listeners.size === 0 || Math.abs(Date.now() - lastAt) < INTERVAL_MS) return;
  lastAt = Date.now();
  for (const listener of listeners) listener();
}
