import { expect, test } from "vitest";
import { cpuQuota } from "../../src/workers/cpu-quota.ts";

const GROUP = "/proc/self/cgroup";

// The files' forms are those of the kernel's documentation of control groups, versions 1 and 2.
test.each([
  ["no control groups", {}, Number.POSITIVE_INFINITY],
  ["no quota", { [GROUP]: "0::/\n", "/sys/fs/cgroup/cpu.max": "max 100000\n" }, Number.POSITIVE_INFINITY],
  ["a container of 2.5 cores", { [GROUP]: "0::/\n", "/sys/fs/cgroup/cpu.max": "250000 100000\n" }, 3],
  [
    "a parent group's tighter quota",
    {
      [GROUP]: "0::/pods/trainer\n",
      "/sys/fs/cgroup/pods/cpu.max": "50000 100000\n",
      "/sys/fs/cgroup/pods/trainer/cpu.max": "800000 100000\n",
    },
    1,
  ],
  [
    "version 1, where the container's own path is not mounted",
    {
      [GROUP]: "5:cpuset:/docker/1f\n4:cpu,cpuacct:/docker/1f\n",
      "/sys/fs/cgroup/cpu/cpu.cfs_quota_us": "400000\n",
      "/sys/fs/cgroup/cpu/cpu.cfs_period_us": "100000\n",
    },
    4,
  ],
  [
    "version 1 with no quota",
    { "/sys/fs/cgroup/cpu/cpu.cfs_quota_us": "-1\n", "/sys/fs/cgroup/cpu/cpu.cfs_period_us": "100000\n" },
    Number.POSITIVE_INFINITY,
  ],
])("the CPU quota with %s", (_, files, cores) => {
  expect(cpuQuota((path) => files[path])).toBe(cores);
});
