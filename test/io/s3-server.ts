import { AwsClient } from "aws4fetch";
import S3rver from "s3rver";
import { expect, onTestFinished } from "vitest";
import { s3Url } from "../../src/io/s3.ts";
import { scratchFolder } from "../support/scratch.ts";

export const credentials = { accessKeyId: "S3RVER", secretAccessKey: "S3RVER" };

/**
 * The endpoint of a store whose bucket "data" holds `files`. It is s3rver, unless MOTO_ENDPOINT names a
 * moto_server on loopback, which is emptied first.
 */
export async function startS3(files) {
  const endpoint = process.env.MOTO_ENDPOINT ?? (await startS3rver());
  const client = new AwsClient({ ...credentials, service: "s3", region: "us-east-1" });
  if (process.env.MOTO_ENDPOINT) {
    await fetch(`${endpoint}/moto-api/reset`, { method: "POST" });
    await client.fetch(`${endpoint}/data`, { method: "PUT" });
  }
  for (const [key, body] of Object.entries(files)) {
    const request = { method: "PUT", body, headers: { "content-type": "application/octet-stream" } };
    expect((await client.fetch(s3Url("data", key, "", endpoint), request)).status).toBe(200);
  }
  return endpoint;
}

async function startS3rver() {
  const server = new S3rver({
    address: "127.0.0.1",
    port: 0,
    silent: true,
    directory: scratchFolder(),
    configureBuckets: [{ name: "data" }],
  });
  const { port } = await server.run();
  onTestFinished(() => {
    server.httpServer.closeAllConnections();
    return server.close();
  });
  return `http://127.0.0.1:${port}`;
}
