import { atMost, shown } from "../harness/targets.js";

const IMPORTS = { nothing: "An empty module", core: "batchmill", vision: "batchmill and batchmill/vision" };

export const importTime = {
  name: "import",
  title: "Import time",
  about: "The whole life of a Node process that runs a module which only imports.",
  tables: [{ ms: "Time, ms" }],
  rounds: 25,
  contenders: async () =>
    Object.entries(IMPORTS).map(([id, label]) => ({ id, label, script: `import-${id}.js` })),
  figures: (run) => ({ ms: run.wallMs }),
  targets(medians) {
    const added = (id) => 100 * (medians(id, "ms") / medians("nothing", "ms") - 1);
    return [
      atMost("Added to Node's start-up by batchmill", added("core"), 50, "%"),
      shown("With batchmill/vision", added("vision"), "%"),
    ];
  },
};
