import { once } from "node:events";
import http from "node:http";
import type { AddressInfo } from "node:net";

export interface Api {
  routes: Record<string, unknown>;
  url: string;
  /** The paths that were requested since the last call. */
  takeRequests(): string[];
  stop(): Promise<void>;
}

/** A video store's API on a loopback port. `routes` may be changed while it runs. */
export async function startApi(routes: Record<string, unknown>): Promise<Api> {
  const requests: string[] = [];
  const server = http.createServer(({ url = "/" }, response) => {
    requests.push(url);
    const body = routes[url];
    response.writeHead(body ? 200 : 404, { "content-type": "application/json" });
    response.end(JSON.stringify(body ?? { error: "not found" }));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    routes,
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    takeRequests: () => requests.splice(0).sort(),
    stop() {
      server.closeAllConnections();
      return new Promise((resolve) => server.close(() => resolve()));
    },
  };
}
