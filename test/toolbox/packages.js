// Popular packages, each used the usual way: `imports` and `setup` stand at the top of a script, and the dataset's
// `get(i)` gives `use`. `outcome` is what becomes of that script with workers, if it does not simply work.
const TOKENIZER = `
  const json = {
    added_tokens: [], normalizer: { type: "Lowercase" }, pre_tokenizer: { type: "BertPreTokenizer" },
    post_processor: null, decoder: null,
    model: { type: "WordPiece", unk_token: "[UNK]", continuing_subword_prefix: "##", vocab: { "[PAD]": 0, "[UNK]": 1, the: 2, cat: 3, "##s": 4 } },
  };
  const config = { pad_token: "[PAD]", unk_token: "[UNK]", model_max_length: 16 };`;

export const PACKAGES = {
  "@huggingface/transformers": {
    imports: `import { env, PreTrainedTokenizer } from "@huggingface/transformers";`,
    setup: `${TOKENIZER} env.cacheDir = "./models"; const tokenizer = new PreTrainedTokenizer(json, config);`,
    use: `[tokenizer(["The cats", "cat ".repeat(i)], { padding: true }).input_ids.tolist(), tokenizer.decode([2, 3 + i]), env.cacheDir]`,
  },
  "@huggingface/tokenizers": {
    imports: `import { Tokenizer } from "@huggingface/tokenizers";`,
    setup: `${TOKENIZER} const tokenizer = new Tokenizer(json, config);`,
    use: `tokenizer.encode("The cats" + " cat".repeat(i))`,
  },
  "js-tiktoken": {
    imports: `import { Tiktoken } from "js-tiktoken/lite"; import ranks from "js-tiktoken/ranks/gpt2";`,
    setup: `const encoding = new Tiktoken(ranks);`,
    use: `encoding.encode("The cats sat " + i)`,
  },
  zod: {
    imports: `import { z } from "zod";`,
    setup: `const Row = z.object({ id: z.number().min(1).describe("key"), tags: z.array(z.enum(["a", "b"])).default(["a"]), mail: z.email().transform((s) => s.length) });`,
    use: `[Row.safeParse({ id: i, mail: "a@b.org" })].map(({ data, error }) => [data, error?.issues, error instanceof z.ZodError, Row.shape.id.description])`,
  },
  "zod, required": {
    imports: `import { createRequire } from "node:module"; const require = createRequire(import.meta.url); const { z } = require("zod");`,
    setup: `const Row = z.object({ id: z.number().min(1) });`,
    use: `[Row.safeParse({ id: i }).error?.issues, Row.extend({}).safeParse({ id: i }).success]`,
  },
  ajv: {
    imports: `import Ajv from "ajv";`,
    setup: `const validate = new Ajv({ allErrors: true }).compile({ type: "object", properties: { id: { minimum: 1, type: "number" }, name: { type: "string", minLength: 2, pattern: "^a" } } });`,
    use: `[validate({ id: i, name: "ab".slice(1 - i) }), validate.errors]`,
  },
  joi: {
    imports: `import Joi from "joi";`,
    setup: `const schema = Joi.object({ id: Joi.number().min(1), name: Joi.string().trim().default("none") });`,
    use: `[schema.validate({ id: String(i) })].map(({ value, error }) => [value, error?.message])`,
  },
  yup: {
    imports: `import * as yup from "yup";`,
    setup: `const schema = yup.object({ id: yup.number().min(1).required() });`,
    use: `await schema.validate({ id: String(i) }).catch((error) => [error.message, error instanceof yup.ValidationError])`,
  },
  valibot: {
    imports: `import * as v from "valibot";`,
    setup: `const Row = v.object({ id: v.pipe(v.number(), v.minValue(1)) });`,
    use: `v.safeParse(Row, { id: i }).issues?.[0].message`,
  },
  pino: {
    imports: `import pino from "pino";`,
    setup: `const log = pino({ level: "warn", base: null, timestamp: false, redact: ["key"] }).child({ job: 1 });`,
    use: `(log.warn({ i, key: 1 }, "loaded"), log.info("hidden"), [log.level, log.bindings()])`,
  },
  winston: {
    imports: `import winston from "winston";`,
    setup: `const log = winston.createLogger({ level: "warn", transports: [new winston.transports.Console()] });`,
    use: `(log.info("hidden"), [log.level, log.isInfoEnabled()])`,
    outcome: "refused",
  },
  debug: {
    imports: `import debug from "debug";`,
    setup: `const log = debug("app:rows");`,
    use: `(log("row %d", i), [log.namespace, log.enabled])`,
  },
  dayjs: {
    imports: `import dayjs from "dayjs"; import "dayjs/locale/de.js";`,
    setup: `const start = dayjs("2020-01-31");`,
    use: `[start.add(i, "month").locale("de").format("D MMMM"), dayjs.isDayjs(start)]`,
  },
  "dayjs with a plugin": {
    imports: `import dayjs from "dayjs"; import advancedFormat from "dayjs/plugin/advancedFormat.js";`,
    setup: `dayjs.extend(advancedFormat);`,
    use: `dayjs("2020-01-31").add(i, "month").format("Do Q")`,
    outcome: "warns",
  },
  luxon: {
    imports: `import { DateTime, Settings } from "luxon";`,
    setup: `Settings.defaultZone = "Asia/Tokyo"; Settings.defaultLocale = "fr"; const start = DateTime.fromISO("2020-01-31T10:00");`,
    use: `[start.plus({ months: i }).toISO(), DateTime.fromMillis(i).toFormat("MMMM HH")]`,
  },
  "moment with a locale": {
    imports: `import moment from "moment";`,
    setup: `moment.locale("de");`,
    use: `moment("2020-01-31").add(i, "month").format("D MMMM")`,
    outcome: "warns",
  },
  "decimal.js": {
    imports: `import Decimal from "decimal.js";`,
    setup: `Decimal.set({ precision: 5 }); const rate = new Decimal("1.1");`,
    use: `[rate.div(i + 3).toString(), new Decimal(1).div(i + 3).toString(), rate instanceof Decimal]`,
  },
  "big.js": {
    imports: `import Big from "big.js";`,
    setup: `Big.DP = 3; const rate = new Big("1.1");`,
    use: `[rate.div(i + 3).toString(), rate instanceof Big]`,
  },
  "ml-matrix": {
    imports: `import { inverse, Matrix } from "ml-matrix";`,
    setup: `const weights = new Matrix([[1, 2], [3, 4]]);`,
    use: `inverse(weights).mul(i).to2DArray()`,
  },
  lodash: {
    imports: `import _ from "lodash";`,
    setup: `_.templateSettings.interpolate = /{{(.+?)}}/g; const greet = _.template("Hi {{name}}"); const add = _.curry((a, b, c) => a + b + c)(1); const square = _.memoize((x) => x * x);`,
    use: `[greet({ name: i }), _.template("Q {{q}}")({ q: i }), add(_, 3)(i), square(i)]`,
  },
  ramda: {
    imports: `import * as R from "ramda";`,
    setup: `const tidy = R.pipe(R.map(R.add(1)), R.filter(R.gt(R.__, 1)), R.sum);`,
    use: `[tidy([i, 1, 2]), tidy.length]`,
  },
  papaparse: {
    imports: `import Papa from "papaparse";`,
    setup: `const options = { header: true, dynamicTyping: true };`,
    use: `Papa.parse("a,b\\n1," + i, options).data`,
  },
  yaml: {
    imports: `import YAML from "yaml";`,
    setup: `const document = YAML.parseDocument("rows: [a, b]");`,
    use: `[document.getIn(["rows", i]), String(document), YAML.parse("a: " + i)]`,
  },
  marked: {
    imports: `import { marked } from "marked";`,
    setup: `marked.use({ breaks: true });`,
    use: `marked.parse("a\\n*" + i + "*")`,
  },
  "markdown-it": {
    imports: `import MarkdownIt from "markdown-it";`,
    setup: `const markdown = new MarkdownIt({ linkify: true }).disable("emphasis");`,
    use: `markdown.render("# Row *" + i + "* example.org")`,
  },
  cheerio: {
    imports: `import * as cheerio from "cheerio/slim";`,
    setup: `const $ = cheerio.load("<ul><li>a</li><li class=x>b</li></ul>");`,
    use: `[$("li").eq(i).text(), $("li.x").length]`,
  },
  handlebars: {
    imports: `import Handlebars from "handlebars";`,
    setup: `const prompt = Handlebars.compile("Row {{i}}{{#if i}}!{{/if}}");`,
    use: `prompt({ i })`,
  },
  "lru-cache": {
    imports: `import { LRUCache } from "lru-cache";`,
    setup: `const cache = new LRUCache({ max: 4 }); cache.set(0, "zero");`,
    use: `[cache.get(i), cache.max]`,
  },
  "sql.js": {
    imports: `import initSqlJs from "sql.js";`,
    setup: `const db = new (await initSqlJs()).Database(); db.run("create table t (x); insert into t values (5), (6)");`,
    use: `db.exec("select x from t where rowid = ?", [i + 1])[0].values`,
    outcome: "refused",
  },
  libsql: {
    imports: `import Database from "libsql";`,
    setup: `const db = new Database(":memory:"); db.exec("create table t (x); insert into t values (5), (6)");`,
    use: `db.prepare("select x from t where rowid = ?").get(i + 1).x`,
    outcome: "refused",
  },
  sharp: {
    imports: `import sharp from "sharp";`,
    setup: `sharp.cache(false); const create = { width: 4, height: 4, channels: 3, background: "teal" };`,
    use: `[...(await sharp({ create }).resize(i + 1).raw().toBuffer())]`,
  },
  jimp: {
    imports: `import { Jimp } from "jimp";`,
    setup: `const image = new Jimp({ width: 4, height: 4, color: 0x336699ff });`,
    use: `[...image.clone().resize({ w: i + 1 }).greyscale().bitmap.data]`,
  },
  pngjs: {
    imports: `import { PNG } from "pngjs";`,
    setup: `const file = PNG.sync.write({ width: 2, height: 1, data: Buffer.from([1, 2, 3, 255, 4, 5, 6, 255]) });`,
    use: `PNG.sync.read(file).data[i * 4]`,
  },
  wavefile: {
    imports: `import wavefile from "wavefile";`,
    setup: `const wave = new wavefile.WaveFile(); wave.fromScratch(1, 8000, "16", [10, -20, 30]);`,
    use: `[wave.getSample(i), wave.toBuffer().length]`,
  },
  "fft.js": {
    imports: `import FFT from "fft.js";`,
    setup: `const fft = new FFT(4);`,
    use: `[fft.createComplexArray()].map((out) => (fft.realTransform(out, [i, 1, 2, 3]), out.slice(0, 4)))`,
  },
  "@tensorflow/tfjs": {
    imports: `import * as tf from "@tensorflow/tfjs";`,
    setup: `const weights = tf.tensor([1, 2]);`,
    use: `tf.mul(weights, i).arraySync()`,
    outcome: "refused",
  },
};
