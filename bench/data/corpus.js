import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { sampleContext } from "batchmill";
import { generated } from "./generated.js";

export const VOCABULARY_SIZE = 30_000;
const FILES = 8;

/** Made-up documents in JSON Lines files: words by Zipf's law, and log-normal lengths with a median of 200 words. */
export async function corpus(documents) {
  const nameOf = (file) => `part-${file}.jsonl`;
  const folder = await generated(`corpus-${documents}`, (partial) => {
    const { rng } = sampleContext({ seed: 0 });
    const words = Array.from({ length: VOCABULARY_SIZE }, (_, rank) => (rank * 7919 + 40).toString(36));
    const word = () => words[Math.floor(VOCABULARY_SIZE ** rng.random()) - 1];
    const line = () => {
      const text = Array.from({ length: Math.ceil(200 * Math.exp(rng.normal(0, 0.7))) }, word).join(" ");
      return `${JSON.stringify({ text, score: rng.random() })}\n`;
    };
    // Shuffled, so that the ids of a few rows span the vocabulary.
    writeFileSync(join(partial, "vocabulary.txt"), rng.shuffle([...words]).join("\n"));
    for (let file = 0; file < FILES; file++)
      writeFileSync(join(partial, nameOf(file)), Array.from({ length: documents / FILES }, line).join(""));
  });
  const files = Array.from({ length: FILES }, (_, file) => join(folder, nameOf(file)));
  return { files, vocabulary: join(folder, "vocabulary.txt") };
}
