import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { CACHE, PROJECT } from "./paths.js";

/**
 * `packages` come from PyPI and `modules` from our node_modules, or that of `folder`. `needs` are Debian's packages.
 * `newestPython` is for a peer that has no build for the one in .python-version.
 */
export const PEERS = {
  torch: { label: "PyTorch", packages: ["torch", "torchvision", "pillow", "webdataset", "pycocotools"] },
  pandas: { label: "pandas", packages: ["pandas", "pyarrow"], borrows: "torch" },
  datasets: { label: "Hugging Face datasets", packages: ["datasets", "transformers"], borrows: "torch" },
  torchaudio: { label: "torchaudio", packages: ["torchaudio", "soundfile", "av"], borrows: "torch" },
  torchcodec: { label: "torchcodec", packages: ["torchcodec"], needs: "ffmpeg", borrows: "torch" },
  dali: { label: "DALI", packages: ["nvidia-dali-cuda120", "numpy"] },
  spdl: { label: "SPDL", packages: ["spdl", "numpy"], needs: "ffmpeg" },
  grain: { label: "Grain", packages: ["grain", "opencv-python-headless"] },
  mindspore: { label: "MindSpore", packages: ["mindspore"], newestPython: "3.12" },
  paddle: { label: "Paddle", packages: ["paddlepaddle", "opencv-python-headless"], newestPython: "3.13" },
  ffcv: {
    label: "FFCV",
    packages: ["ffcv", "numba", "opencv-python-headless"],
    needs: "g++ pkg-config libopencv-dev libturbojpeg0-dev",
    // It imports PyTorch, and a second copy would take 6 GB.
    borrows: "torch",
  },
  tfjs: { label: "tfjs-data", modules: ["@tensorflow/tfjs-data", "sharp"] },
  transformers: { label: "Transformers.js", modules: ["@huggingface/transformers"], folder: "test/toolbox" },
};

const PYTHON = readFileSync(join(PROJECT, ".python-version"), "utf8").trim();

const PRINT_VERSIONS = `
import json, platform, sys
from importlib.metadata import version
print(json.dumps({"python": platform.python_version(), **{name: version(name) for name in sys.argv[1:]}}))`;
const PRINT_SITE = "import sysconfig; print(sysconfig.get_path('purelib'))";

const pythonOf = (name) => join(CACHE, name, "bin/python");
const siteOf = (name) => execFileSync(pythonOf(name), ["-c", PRINT_SITE], { encoding: "utf8" }).trim();

export const versionIn = (folder) => JSON.parse(readFileSync(join(PROJECT, folder, "package.json"))).version;

function installedVersions(name) {
  const { status, stdout } = spawnSync(pythonOf(name), ["-c", PRINT_VERSIONS, ...PEERS[name].packages]);
  return status === 0 ? JSON.parse(stdout) : undefined;
}

function runInstaller(command, args, env = process.env) {
  const {
    status,
    stderr: output,
    error,
  } = spawnSync(command, args, { encoding: "utf8", maxBuffer: 2 ** 28, env });
  if (status === 0) return;
  const cause = error?.message ?? output.match(/^.*error.*$/im)?.[0].trim() ?? `status ${status}`;
  throw Object.assign(new Error(`it did not install: ${cause}`), { output });
}

function install(name) {
  const { label, packages, borrows, newestPython: version = PYTHON } = PEERS[name];
  console.log(`  installing ${label} in ${join(CACHE, name)}`);
  const env = { ...process.env, PYENV_VERSION: version };
  if (!existsSync(pythonOf(name))) runInstaller(`python${version}`, ["-m", "venv", join(CACHE, name)], env);
  if (borrows) {
    environmentOf(borrows);
    writeFileSync(join(siteOf(name), "borrowed.pth"), siteOf(borrows));
  }
  runInstaller(pythonOf(name), ["-m", "pip", "install", ...packages]);
  return installedVersions(name);
}

function prepare(name) {
  const { modules, folder = "." } = PEERS[name];
  if (modules) {
    return {
      versions: Object.fromEntries(modules.map((id) => [id, versionIn(`${folder}/node_modules/${id}`)])),
    };
  }
  return { python: pythonOf(name), versions: installedVersions(name) ?? install(name) };
}

const outcomes = new Map();

/** A peer's interpreter and versions. It is installed on first use; a failed install is tried once a run. */
export function environmentOf(name) {
  if (!outcomes.has(name)) {
    try {
      outcomes.set(name, prepare(name));
    } catch (error) {
      outcomes.set(name, error);
    }
  }
  const outcome = outcomes.get(name);
  if (outcome instanceof Error) throw outcome;
  return outcome;
}
