// The Hugging Face Hub's API for datasets on loopback, with a second host for large files as the Hub has.
// Python's huggingface_hub and datasets work against it: see check-hub-server.py.
import { createHash } from "node:crypto";
import { once } from "node:events";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";

const LARGE = /\.(parquet|arrow|tar|gz|zst|zip|npy|npz|jpe?g|png|webp|wav|flac|mp3|mp4)$/i;

const digest = (algorithm, ...parts) =>
  parts.reduce((hash, part) => hash.update(part), createHash(algorithm)).digest("hex");

function contentsOf(files) {
  if (typeof files !== "string")
    return Object.entries(files).map(([path, bytes]) => [path, Buffer.from(bytes)]);
  return readdirSync(files, { recursive: true })
    .filter((path) => statSync(join(files, path)).isFile())
    .map((path) => [path.replaceAll("\\", "/"), readFileSync(join(files, path))]);
}

function commitOf(files) {
  const entries = new Map();
  for (const [path, bytes] of contentsOf(files).sort(([a], [b]) => (a < b ? -1 : 1))) {
    const parts = path.split("/");
    for (let depth = 1; depth < parts.length; depth++) {
      const folder = parts.slice(0, depth).join("/");
      entries.set(folder, {
        entry: { type: "directory", oid: digest("sha1", folder), size: 0, path: folder },
      });
    }
    const size = bytes.length;
    const lfs = LARGE.test(path) ? { oid: digest("sha256", bytes), size, pointerSize: 130 } : undefined;
    const oid = lfs ? digest("sha1", lfs.oid) : digest("sha1", `blob ${size}\0`, bytes);
    entries.set(path, { entry: { type: "file", oid, size, lfs, path }, bytes });
  }
  return { sha: digest("sha1", JSON.stringify([...entries.values()].map(({ entry }) => entry))), entries };
}

function sendBytes({ headers }, response, bytes, etag) {
  response.setHeader("etag", `"${etag}"`);
  const [, first, last] = /^bytes=(\d+)-(\d*)$/.exec(headers.range ?? "") ?? [];
  if (!first) return response.writeHead(200, { "content-length": bytes.length }).end(bytes);
  const start = Number(first);
  if (start >= bytes.length)
    return response.writeHead(416, { "content-range": `bytes */${bytes.length}` }).end();
  const body = bytes.subarray(start, last ? Number(last) + 1 : undefined);
  const range = `bytes ${start}-${start + body.length - 1}/${bytes.length}`;
  return response.writeHead(206, { "content-range": range, "content-length": body.length }).end(body);
}

/**
 * `repositories` maps "owner/name" to `{ files, branches?, token?, gated? }`. `files` are the main branch's: contents
 * by path, or a local folder. With a `token` it is private, unless it is `gated`.
 *
 * The result has `url`, `requests` (each `{ host: "hub" | "cdn", method, url, headers }`), `push(id, files)` for a new
 * commit on main, `expireLinks()`, and `close()`. Its `intercept(request, response)` may be set, and takes a request
 * over by returning true.
 */
export async function startHub(repositories, { pageSize = 1000 } = {}) {
  const revisions = new Map(Object.keys(repositories).map((id) => [id, new Map()]));
  const blobs = new Map();
  let signature = 0;
  const push = (id, files, branch = "main") => {
    const commit = commitOf(files);
    revisions.get(id).set(branch, commit).set(commit.sha, commit);
    return commit.sha;
  };
  for (const [id, { files, branches }] of Object.entries(repositories))
    for (const [branch, contents] of Object.entries({ main: files, ...branches })) push(id, contents, branch);

  async function answer(request, response) {
    const url = new URL(request.url, hub.url);
    const refuse = (status, code) =>
      response.writeHead(status, { "x-error-code": code, "x-error-message": code }).end();
    const json = (value, headers) =>
      response.writeHead(200, { "content-type": "application/json", ...headers }).end(JSON.stringify(value));
    const route =
      /^\/(?:api\/(?:resolve-cache\/)?)?datasets\/([^/]+\/[^/]+)(?:\/([^/]+)\/([^/]+)(?:\/(.*))?)?$/;
    const [, id, action = "revision", revision = "main", escaped = ""] = route.exec(url.pathname) ?? [];
    const { token, gated } = repositories[id] ?? {};
    const sent = request.headers.authorization;
    const isStranger = token !== undefined && sent !== `Bearer ${token}`;
    if (!revisions.has(id) || (isStranger && !gated)) return refuse(sent ? 404 : 401, "RepoNotFound");
    const commit = revisions.get(id).get(decodeURIComponent(revision));
    if (!commit) return refuse(404, "RevisionNotFound");
    response.setHeader("x-repo-commit", commit.sha);
    const path = decodeURIComponent(escaped).replace(/\/$/, "");
    const hidden = { oid: "*".repeat(64) };
    const entries = [...commit.entries.values()].map(({ entry }) =>
      isStranger && entry.lfs ? { ...entry, lfs: { ...entry.lfs, ...hidden } } : entry,
    );

    if (action === "revision") {
      const siblings = entries
        .filter(({ type }) => type === "file")
        .map((file) => ({ rfilename: file.path }));
      return json({
        id,
        sha: commit.sha,
        private: !!token && !gated,
        gated: gated ? "auto" : false,
        siblings,
      });
    }
    if (action === "paths-info") {
      const body = Buffer.concat(await request.toArray()).toString();
      const paths = body.startsWith("{") ? JSON.parse(body).paths : new URLSearchParams(body).getAll("paths");
      return json(entries.filter((entry) => [paths].flat().includes(entry.path)));
    }
    const found = commit.entries.get(path);
    if (action === "tree") {
      if (path && found?.entry.type !== "directory") return refuse(404, "EntryNotFound");
      const prefix = path && `${path}/`;
      const isDeep = /^true$/i.test(url.searchParams.get("recursive"));
      const listed = entries.filter(
        (each) => each.path.startsWith(prefix) && (isDeep || !each.path.includes("/", prefix.length)),
      );
      const end = Number(url.searchParams.get("cursor")) + pageSize;
      url.searchParams.set("cursor", end);
      return json(
        listed.slice(end - pageSize, end),
        end < listed.length ? { link: `<${url}>; rel="next"` } : {},
      );
    }
    if (isStranger) return refuse(sent ? 403 : 401, "GatedRepo");
    if (!found?.bytes) return refuse(404, "EntryNotFound");
    const { oid, lfs, size } = found.entry;
    if (lfs) {
      blobs.set(`/${lfs.oid}`, found.bytes);
      const location = `${cdnUrl}/${lfs.oid}?Signature=${signature}`;
      return response
        .writeHead(302, { location, "x-linked-etag": `"${lfs.oid}"`, "x-linked-size": size })
        .end();
    }
    if (action === "cached") return sendBytes(request, response, found.bytes, oid);
    return response
      .writeHead(307, { location: `/api/resolve-cache/datasets/${id}/cached/${commit.sha}/${escaped}` })
      .end();
  }

  function answerAsCdn(request, response) {
    const [path, query] = request.url.split("?");
    if (query !== `Signature=${signature}` || !blobs.has(path)) return response.writeHead(403).end();
    return sendBytes(request, response, blobs.get(path), digest("md5", path));
  }

  const servers = [];
  async function listen(host, handle) {
    const server = createServer((request, response) => {
      const { method, url, headers } = request;
      hub.requests.push({ host, method, url, headers });
      if (!hub.intercept?.(request, response)) handle(request, response);
    });
    servers.push(server.listen(0, "127.0.0.1"));
    await once(server, "listening");
    return `http://127.0.0.1:${server.address().port}`;
  }
  const cdnUrl = await listen("cdn", answerAsCdn);
  const hub = {
    url: await listen("hub", answer),
    requests: [],
    intercept: undefined,
    push,
    expireLinks: () => signature++,
    close() {
      for (const server of servers) server.close().closeAllConnections();
    },
  };
  return hub;
}
