// Writes a small ONNX model, so that the example needs none from elsewhere. Field numbers are onnx.proto's.
const ELEMENT_TYPES = {
  float32: 1,
  uint8: 2,
  int32: 6,
  int64: 7,
  string: 8,
  bool: 9,
  float16: 10,
  float64: 11,
};
const IR_VERSION = 8;
const OPSET = 17;

const varint = (value) => (value < 128 ? [value] : [(value & 127) | 128, ...varint(value >>> 7)]);
const integer = (field, value) => [...varint(field << 3), ...varint(value)];
function message(field, ...parts) {
  const bytes = parts.flat();
  return [...varint((field << 3) | 2), ...varint(bytes.length), ...bytes];
}
const text = (field, value) => message(field, [...new TextEncoder().encode(value)]);

/** A size in `shape` is a number, or a name for one that varies. Without `shape`, any will do. */
function port(field, { name, type, shape }) {
  const sizes = shape?.map((size) => message(1, typeof size === "string" ? text(2, size) : integer(1, size)));
  const tensorType = message(1, integer(1, ELEMENT_TYPES[type]), sizes ? message(2, ...sizes) : []);
  return message(field, text(1, name), message(2, tensorType));
}

function node({ op, inputs, output }) {
  return message(1, ...inputs.map((name) => text(1, name)), text(2, output), text(4, op));
}

export function onnxFile({ inputs, nodes, outputs }) {
  const graph = [
    ...nodes.map(node),
    text(2, "graph"),
    ...inputs.map((input) => port(11, input)),
    ...outputs.map((output) => port(12, output)),
  ];
  return Uint8Array.from(
    [integer(1, IR_VERSION), message(7, ...graph), message(8, integer(2, OPSET))].flat(),
  );
}
