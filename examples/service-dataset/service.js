// Stands in for your database or service: it serves MNIST digits on this machine.
import { once } from "node:events";
import { createServer } from "node:http";
import { MNIST } from "batchmill/vision";

export async function startService(folder) {
  const digits = await MNIST.open(folder, { train: false });
  const row = (id) => ({ id, label: digits.targets[id], pixels: Array.from(digits.data.get(id).data) });
  let queries = 0;
  const server = createServer((request, response) => {
    const { pathname, searchParams } = new URL(request.url, "http://localhost");
    if (pathname === "/count") return response.end(JSON.stringify(digits.length));
    const ids = searchParams.getAll("id").map(Number);
    queries++;
    // Like SQL's IN, it answers in an order of its own, and leaves out ids that it does not have.
    const found = ids.filter((id) => id in digits.targets).sort((a, b) => a - b);
    response.end(JSON.stringify(found.map(row)));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    queries: () => queries,
    close: () => server.close(),
  };
}
