// Each command is imported when it runs. That keeps --help quick, and gives workers a file to import that is not the entry script.
import { type Command, Option } from "commander";
import { KIND_NAMES } from "../hub/kinds/kinds.ts";
import * as value from "./flag-values.node.ts";
import type { Outcome } from "./outcome.node.ts";

const workersOption = () =>
  new Option("-w, --workers <count>", "worker threads; 0 for none")
    .argParser(value.workers)
    .default("auto", "one for each core");

function datasetCommand(program: Command, name: string, summary: string, examples: string[]): Command {
  return program
    .command(name)
    .description(summary)
    .argument("<dataset>", "a folder, a table, tar shards, owner/name on the Hub, or a module")
    .option("--json", "print the result as JSON")
    .optionsGroup("Dataset options:")
    .addOption(
      new Option("--kind <kind>", "what the dataset is, if it is not recognised").choices(KIND_NAMES),
    )
    .option("--split <name>", "only this split")
    .option("--annotations <file>", "COCO: the JSON file for the images in <dataset>")
    .option("--classes <names>", "YOLO, VOC: the classes in label order, with commas", value.names)
    .option("--config <name>", "Hugging Face: the config, if it is not the default")
    .option("--revision <name>", "the Hub: a branch, tag or commit")
    .option("--export <name>", "module: the export to use (default: dataset, or the default export)")
    .optionsGroup("Options:")
    .addHelpText(
      "after",
      `\nExamples:\n${examples.map((example) => `  batchmill ${name} ${example}`).join("\n")}`,
    );
}

/** `finish` is given what the command that ran came to. */
export function addCommands(program: Command, finish: (command: string, outcome: Outcome) => void): void {
  datasetCommand(
    program,
    "check",
    "find damaged files, wrong labels and duplicates; measure classes, mean and std",
    ["photos", "coco --split val2017 --json"],
  )
    .addOption(workersOption())
    .option("--strict", "fail on warnings too")
    .action(async (dataset, flags) => {
      const { check } = await import("./check/check.node.ts");
      finish("check", await check(dataset, flags));
    });

  datasetCommand(program, "preview", "draw augmented samples with their labels, boxes and masks, or sounds", [
    "photos",
    "coco --augment none --out coco.jpg",
  ])
    .option("-o, --out <file>", "the picture to write, .png or .jpg", "preview.png")
    .option("-f, --force", "replace that file if it exists")
    .option("-n, --count <samples>", "how many to draw", value.integer(1, 256), 18)
    .option("--size <pixels>", "the side of each picture", value.integer(32, 640), 224)
    .addOption(
      new Option("--augment <strength>", "standard by default, but none for a module").choices([
        "none",
        "standard",
        "strong",
      ]),
    )
    .option("--seed <number>", "chooses the samples and their augmentation", value.integer(0), 0)
    .action(async (dataset, flags) => {
      const { preview } = await import("./preview.node.ts");
      finish("preview", await preview(dataset, flags));
    });

  datasetCommand(program, "profile", "show where loading time goes, and recommend loader settings", [
    "photos",
    "dataset.js --workers 0,4,8",
  ])
    .option(
      "-w, --workers <counts>",
      "the worker counts to try (default: 0, 1, 2, 4 and so on, up to the cores)",
      value.workerCounts,
    )
    .option("-b, --batch-size <samples>", "samples in a batch", value.integer(1), 64)
    .option("--size <pixels>", "the side of the training crop", value.integer(1, 4096), 224)
    .option("--seconds <time>", "the length of each trial", value.seconds, 2)
    .action(async (dataset, flags) => {
      const { profile } = await import("./profile/profile.node.ts");
      finish("profile", await profile(dataset, flags));
    });

  datasetCommand(program, "pack", "write a dataset as WebDataset tar shards", [
    "photos shards",
    "photos shards --resize 256 --max-bytes 200MB",
  ])
    .argument("<out>", "a new or empty folder")
    .option(
      "--resize <size>",
      "shrink the shorter side to this; or height and width, as in 240x320",
      value.imageSize,
    )
    .addOption(new Option("--format <format>", "store every image in this format").choices(["jpeg", "png"]))
    .option("--quality <percent>", "of the JPEGs that are encoded", value.integer(1, 100), 90)
    .option("--max-samples <count>", "the most samples in a shard", value.integer(1), 10_000)
    .addOption(
      new Option("--max-bytes <size>", "the largest size of a shard")
        .argParser(value.byteCount)
        .default(2 ** 30, "1GiB"),
    )
    .option("--masks", "COCO: store the masks too")
    .option("--no-shuffle", "keep the dataset's order")
    .option("--seed <number>", "chooses the order", value.integer(0), 0)
    .option("--skip-damaged", "leave out samples that cannot be read")
    .addOption(workersOption())
    .action(async (dataset, out, flags) => {
      const { pack } = await import("./pack/pack.node.ts");
      finish("pack", await pack(dataset, out, flags));
    });
}
