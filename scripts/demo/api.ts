import { once } from "node:events";
import http from "node:http";

/** A video store's API on a loopback port. `routes` may be changed while it runs. */
export async function startApi(routes) {
  const requests = [];
  const server = http.createServer((request, response) => {
    requests.push(request.url);
    const body = routes[request.url];
    response.writeHead(body ? 200 : 404, { "content-type": "application/json" });
    response.end(JSON.stringify(body ?? { error: "not found" }));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    routes,
    url: `http://127.0.0.1:${server.address().port}`,
    /** The paths that were requested since the last call. */
    takeRequests: () => requests.splice(0).sort(),
    stop() {
      server.closeAllConnections();
      return new Promise((resolve) => server.close(() => resolve()));
    },
  };
}
