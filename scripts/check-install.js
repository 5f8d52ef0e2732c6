// Installs the package as users do, each time in an empty folder, and runs the main job there: from the
// tarball of `npm pack`, and from a git URL of the last commit. It needs the registry, and rebuilds dist/.
//
//   node scripts/check-install.js [tarball | git]
import { execSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import sharp from "sharp";

const ROOT = new URL("..", import.meta.url);
const PHOTOS_PER_CLASS = 64;

const EXAMPLE = `
import assert from "node:assert/strict";
import { DataLoader } from "batchmill";
import { ImageFolder, transforms as T } from "batchmill/vision";

const photos = await ImageFolder.open("photos", {
  transform: T.compose([
    T.randomResizedCrop(224),
    T.randomHorizontalFlip(),
    T.toTensor(),
    T.normalize([0.485, 0.456, 0.406], [0.229, 0.224, 0.225]),
  ]),
});
const loader = new DataLoader(photos, { batchSize: 64, shuffle: true, seed: 0, numWorkers: 2 });
let seen = 0;
for await (const [images, labels] of loader) {
  assert.deepEqual([images.shape, images.dtype], [[64, 3, 224, 224], "float32"]);
  assert.deepEqual([labels.shape, labels.dtype], [[64], "int32"]);
  // Class 0 is blue and class 1 is red, so the first channel tells them apart.
  labels.data.forEach((label, i) => assert.equal(images.get(i).data[0] > 0, label === 1));
  seen += labels.data.length;
}
await loader.close();
assert.equal(seen, ${2 * PHOTOS_PER_CLASS});
`;

const run = (command, cwd) => execSync(command, { cwd, stdio: ["ignore", "ignore", "inherit"] });

const SOURCES = {
  tarball(folder) {
    run(`npm pack --loglevel error --pack-destination "${folder}"`, fileURLToPath(ROOT));
    return `./${readdirSync(folder).find((name) => name.endsWith(".tgz"))}`;
  },
  git: () => `git+${ROOT.href.replace(/\/$/, "")}`,
};

/** One class is JPEG, for our own decoder, and one WebP, for sharp. */
async function drawPhotos(folder) {
  for (const [colour, format] of Object.entries({ blue: "jpeg", red: "webp" })) {
    const create = { width: 320, height: 240, channels: 3, background: colour };
    const bytes = await sharp({ create }).toFormat(format).toBuffer();
    mkdirSync(join(folder, colour), { recursive: true });
    for (let i = 0; i < PHOTOS_PER_CLASS; i++) writeFileSync(join(folder, colour, `${i}.${format}`), bytes);
  }
}

for (const name of process.argv[2] ? [process.argv[2]] : Object.keys(SOURCES)) {
  if (!Object.hasOwn(SOURCES, name)) throw new Error(`Give "tarball", "git" or nothing, not "${name}".`);
  const start = performance.now();
  const folder = mkdtempSync(join(tmpdir(), "batchmill-"));
  try {
    // Without --prefix, npm would install into any project that it finds above the folder.
    run(`npm install --prefix . --prefer-offline --no-audit --no-fund "${SOURCES[name](folder)}"`, folder);
    await drawPhotos(join(folder, "photos"));
    writeFileSync(join(folder, "main.mjs"), EXAMPLE);
    run("node main.mjs", folder);
    run("npm exec --no -- batchmill --help", folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
  console.log(
    `${name}: installed, and ran the main job (${Math.round((performance.now() - start) / 1000)} s).`,
  );
}
