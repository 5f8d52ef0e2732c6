const ROOT = "/sys/fs/cgroup";

/** The CPU quota of this process's Linux control group, in whole cores; infinite if there is none. */
export function cpuQuota(read: (path: string) => string | undefined): number {
  const groups = read("/proc/self/cgroup") ?? "";
  const limits = [
    ...withAncestors(ROOT, /^0::(.*)$/m.exec(groups)?.[1]).map((folder) =>
      read(`${folder}/cpu.max`)?.split(" "),
    ),
    ...withAncestors(`${ROOT}/cpu`, /^\d+:(?:\w+,)*cpu(?:,\w+)*:(.*)$/m.exec(groups)?.[1]).map((folder) => [
      read(`${folder}/cpu.cfs_quota_us`),
      read(`${folder}/cpu.cfs_period_us`),
    ]),
  ];
  // No quota is "max" in version 2 of control groups and -1 in version 1.
  const cores = limits.map((limit) => Number(limit?.[0]) / Number(limit?.[1])).filter((share) => share > 0);
  return Math.ceil(Math.min(...cores));
}

// A parent's quota binds too, and inside a container the group's own path may not be mounted.
function withAncestors(root: string, path = ""): string[] {
  const names = path.split("/").filter(Boolean);
  return [root, ...names.map((_, last) => [root, ...names.slice(0, last + 1)].join("/"))];
}
