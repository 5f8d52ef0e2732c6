import { expect, test } from "vitest";
import { expandBraces } from "../../src/io/braces.ts";
import { decodeChunks, decodeText } from "../../src/io/text/decode-text.ts";
import { failure, rowsOf } from "../formats/rows.ts";

const hex = (text) => Buffer.from(text, "hex");
const inChunks = async (bytes, size, options) => {
  const chunks = Array.from({ length: Math.ceil(bytes.length / size) }, (_, at) =>
    bytes.subarray(at * size, (at + 1) * size),
  );
  return (await rowsOf(decodeChunks(chunks, { name: "a.txt", ...options }))).join("");
};

// The bytes are those of Python's str.encode.
test.each([
  ["", "61c3a9f09f98800a", "aé😀\n"],
  ["efbbbf", "61c3a9f09f98800a", "aé😀\n", "windows-1251"],
  ["fffe", "6100e9003dd800de0a00", "aé😀\n"],
  ["", "006100e9d83dde00000a", "aé😀\n"],
  ["", "3f044004380432043504420420000a00", "привет \n"],
  ["0000feff", "000000610001f600", "a😀"],
  ["", "809361940a", "€“a”\n", "windows-1252"],
  ["", "955c82a00a", "表あ\n", "shift_jis"],
])(
  "mark %j and bytes %s decode alike whole and in pieces",
  async (mark, body, text, encoding = undefined) => {
    const bytes = hex(mark + body.repeat(1000));
    expect(await decodeText(bytes, { name: "a.txt", encoding })).toBe(text.repeat(1000));
    for (const size of [1, 7]) expect(await inChunks(bytes, size, { encoding })).toBe(text.repeat(1000));
  },
);

test("a bad byte is placed on its line, wherever the chunks end", async () => {
  const bytes = Buffer.concat([Buffer.from("é\r\n".repeat(2000)), hex("636166e90a")]);
  const error = failure("BAD_ENCODING", /^a\.txt, line 2001: .*encoding: /);
  await expect(decodeText(bytes, { name: "a.txt" })).rejects.toEqual(error);
  for (const size of [1, 3, 5000]) await expect(inChunks(bytes, size)).rejects.toEqual(error);
});

test("a cut character, a stray zero, a byte outside the code page and an unknown encoding are errors", async () => {
  await expect(inChunks(hex("61f09f98"), 2)).rejects.toEqual(failure("BAD_ENCODING", "line 1"));
  await expect(inChunks(hex("fffe610062"), 2)).rejects.toEqual(failure("BAD_ENCODING", "cut short"));
  await expect(inChunks(Buffer.from("a,b\n1,\0\n"), 9)).rejects.toEqual(failure("BAD_ENCODING", "line 2"));
  await expect(inChunks(hex("6181"), 9, { encoding: "windows-1252" })).rejects.toEqual(
    failure("BAD_ENCODING"),
  );
  await expect(inChunks(hex("61e9"), 9, { encoding: "ascii" })).rejects.toEqual(failure("BAD_ENCODING"));
  await expect(inChunks(hex("61"), 9, { encoding: "ansi" })).rejects.toEqual(
    failure("INVALID_OPTION", '"ansi"'),
  );
});

// The expansions are those of bash.
test.each([
  ["a-{08..10}.tar", "a-08.tar a-09.tar a-10.tar"],
  ["{9..11}", "9 10 11"],
  ["{train,val}-{1..0}", "train-1 train-0 val-1 val-0"],
  ["a{,.gz}", "a a.gz"],
  ["{x}{1}", "{x}{1}"],
])("the braces of %s expand as in a shell", (pattern, names) => {
  expect(expandBraces(pattern, pattern).join(" ")).toBe(names);
});

test("nested or endless braces are refused", () => {
  expect(() => expandBraces("{a,{1..2}}", "p")).toThrow("nested");
  expect(() => expandBraces("{0..99999999999}", "p")).toThrow("more than");
});
