// A packet as bytes: a signature, the version, the length of a JSON header, the header, then the binary parts.
import { SerializationError } from "../errors.ts";
import { isFileHandle } from "./host.node.ts";
import type { Packet } from "./packet.ts";

const SIGNATURE = 0x4c4c494d; // "MILL"
const VERSION = 1;
const PREAMBLE_BYTES = 12;

interface Header extends Pick<Packet, "shapes" | "strings" | "classes"> {
  /** The byte length of each binary part; negative for a run of zeros that is left out. */
  readonly lengths: number[];
}

export function packetToBytes(packet: Packet): Uint8Array {
  if (packet.buffers.some(isFileHandle)) {
    throw new SerializationError(
      "NOT_SERIALIZABLE",
      "serialize: the value holds a File or Blob. Pass its bytes.",
    );
  }
  const { shapes, strings, classes } = packet;
  const tables = [packet.shapeOf, packet.firstSlot, packet.tags, packet.numbers].map((table) => table.buffer);
  const parts = [...tables, ...packet.buffers];
  const lengths = parts.map((part) => (typeof part === "number" ? -part : part.byteLength));
  const header = new TextEncoder().encode(
    JSON.stringify({ shapes, strings, classes, lengths } satisfies Header),
  );
  let offset = PREAMBLE_BYTES + header.length;
  const bytes = new Uint8Array(offset + storedBytes(lengths));
  new Uint32Array(bytes.buffer, 0, 3).set([SIGNATURE, VERSION, header.length]);
  bytes.set(header, PREAMBLE_BYTES);
  for (const part of parts) {
    if (typeof part === "number") continue;
    bytes.set(new Uint8Array(part), offset);
    offset += part.byteLength;
  }
  return bytes;
}

export function packetFromBytes(bytes: Uint8Array): Packet {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  if (bytes.length < PREAMBLE_BYTES || view.getUint32(0, true) !== SIGNATURE) {
    throw damaged("they do not begin as the output of serialize() does");
  }
  const version = view.getUint32(4, true);
  if (version !== VERSION) {
    throw new SerializationError(
      "UNSUPPORTED_VERSION",
      `deserialize: the bytes have version ${version}, and this batchmill reads version ${VERSION}. Upgrade it.`,
    );
  }
  let offset = PREAMBLE_BYTES + view.getUint32(8, true);
  const { lengths, ...header } = readHeader(bytes.subarray(PREAMBLE_BYTES, offset));
  const expected = offset + storedBytes(lengths);
  if (expected !== bytes.length)
    throw damaged(`there are ${bytes.length} of them, and should be ${expected}`);
  const parts = lengths.map((length) => {
    if (length < 0) return -length;
    offset += length;
    return new Uint8Array(bytes.subarray(offset - length, offset)).buffer;
  });
  const [shapeOf, firstSlot, tags, numbers] = parts as ArrayBuffer[];
  return {
    ...header,
    shapeOf: new Uint32Array(shapeOf),
    firstSlot: new Uint32Array(firstSlot),
    tags: new Uint8Array(tags),
    numbers: new Float64Array(numbers),
    buffers: parts.slice(4),
  };
}

const storedBytes = (lengths: number[]) => lengths.reduce((sum, length) => sum + Math.max(0, length), 0);

function readHeader(bytes: Uint8Array): Header {
  try {
    return JSON.parse(new TextDecoder().decode(bytes));
  } catch {
    throw damaged("their header is cut short or damaged");
  }
}

const damaged = (reason: string) =>
  new SerializationError("DAMAGED_BYTES", `deserialize: the bytes cannot be read: ${reason}.`);
