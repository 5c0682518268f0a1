import { createHash } from "node:crypto";

/** Stands in for the global `crypto` in isomorphic-git. Node's would load a dozen modules, and start threads. */
export default {
  subtle: {
    digest: async (algorithm: string, data: Uint8Array): Promise<Buffer> => createHash(algorithm).update(data).digest(),
  },
};
