// The files that folders and globs of S3 and the Hub stand for.
import { globToRegExp } from "./glob.ts";
import { formatHubAddress, type HubAddress, parseHubAddress } from "./hub/address.ts";
import { listTree, pin } from "./hub/api.node.ts";
import { isHidden, isInPartitions, noFileMatches, noFileOfKind } from "./list-files.node.ts";
import { displayName, schemeOf } from "./location.ts";
import { listKeys } from "./s3/list-keys.ts";
import { parseS3Address } from "./s3.ts";
import { mapLimited } from "./source.ts";
import type { SourceOptions } from "./source-options.ts";

/** A bucket or a repository. */
interface Store {
  /** What an address has before its path. */
  readonly root: string;
  /** At least the paths that start with `prefix`; unless `deep`, only those with no further "/" are needed. */
  list(prefix: string, deep: boolean): Promise<string[]>;
}

/** `kind` picks the files of a folder. Each revision of the Hub is pinned once, for all its addresses. */
export async function listRemote(
  locations: readonly string[],
  kind: RegExp,
  options: SourceOptions,
): Promise<string[]> {
  const hubOptions = { ...options, cacheFolder: options.cache?.folder };
  const pins = new Map<string, Promise<HubAddress>>();

  async function inHub(location: string): Promise<string[]> {
    const { path, ...rest } = parseHubAddress(location);
    const key = JSON.stringify(rest);
    if (!pins.has(key)) pins.set(key, pin({ ...rest, path: "" }, hubOptions));
    const root = (await pins.get(key)) as HubAddress;
    const list = async (prefix: string, deep: boolean) => {
      const folder = { ...root, path: prefix.replace(/\/?[^/]*$/, "") };
      return (await listTree(folder, deep, hubOptions)).map((file) => file.path);
    };
    const store = { root: formatHubAddress(root), list };
    // A name without an extension may be a folder's, which the Hub can tell.
    const isFolder = /^([^*]*\/)?[^./*]+$/.test(path) && (await list(`${path}/`, true)).length > 0;
    return select(store, isFolder ? `${path}/` : path, kind);
  }

  function inS3(location: string): Promise<string[]> {
    const { bucket, key } = parseS3Address(location);
    const root = `s3://${bucket}/`;
    return select({ root, list: (prefix, deep) => listKeys(root + prefix, deep, options) }, key, kind);
  }

  const lists = await mapLimited(locations, (location) => {
    const scheme = schemeOf(location);
    return scheme === "hf" ? inHub(location) : scheme === "s3" ? inS3(location) : [location];
  });
  return lists.flat();
}

async function select({ root, list }: Store, path: string, kind: RegExp): Promise<string[]> {
  const star = path.indexOf("*");
  if (star < 0 && !/(^|\/)$/.test(path)) return [root + path];
  const prefix = star < 0 ? path : path.slice(0, star);
  const folder = prefix.replace(/[^/]*$/, "");
  const glob = path.slice(folder.length);
  // Keys that end in "/" only mark folders.
  const namesUnder = async (deep: boolean) =>
    (await list(prefix, deep))
      .filter((each) => each.startsWith(folder) && !each.endsWith("/"))
      .map((each) => each.slice(folder.length))
      .filter((name) => !isHidden(name) || glob.includes("/."));
  let names: string[];
  if (glob) {
    const pattern = globToRegExp(glob);
    names = (await namesUnder(/\/|\*\*/.test(glob))).filter((name) => pattern.test(name));
    // A key may hold a star.
    if (names.includes(glob)) names = [glob];
  } else {
    names = (await namesUnder(false)).filter((name) => !name.includes("/") && kind.test(name));
    if (names.length === 0)
      names = (await namesUnder(true)).filter((name) => isInPartitions(name) && kind.test(name));
  }
  const name = displayName(root + path);
  if (names.length === 0) throw glob ? noFileMatches(name) : noFileOfKind(name, kind);
  return names.sort().map((each) => root + folder + each);
}
