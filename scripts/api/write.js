// Writes the API report and the reference from dist/types. `npm run api` builds first.
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { REFERENCE_FOLDER, renderReference } from "./reference.js";
import { missingFrom, REPORT_PATH, renderReport } from "./report.js";
import { ROOT, readSurface } from "./surface.js";

const surface = readSurface();

const reportFile = join(ROOT, REPORT_PATH);
const report = renderReport(surface);
const gone = existsSync(reportFile) ? missingFrom(report, readFileSync(reportFile, "utf8")) : [];
writeFileSync(reportFile, report);

const folder = join(ROOT, REFERENCE_FOLDER);
rmSync(folder, { recursive: true, force: true });
mkdirSync(folder);
for (const [name, text] of Object.entries(renderReference(surface))) writeFileSync(join(folder, name), text);

console.log(`Wrote ${REPORT_PATH} and ${REFERENCE_FOLDER}.`);
if (gone.length > 0) {
  console.warn(
    `These are gone or changed. Make sure that no released program breaks:\n  ${gone.join("\n  ")}`,
  );
}
