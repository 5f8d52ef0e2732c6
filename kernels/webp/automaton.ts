// The grammar of a block's coefficients, with the file's probabilities, as states that each read one bit.
//
// A state is two edges, for a 0 and for a 1. An edge is 32 bits: the offset of the next state (0-15), a value
// for the present coefficient (16-23), of which the last one counts, and the next state's probability (24-31).
// An offset holds the kind of block, the coefficient's place in the block, and the node.

export const STATES: usize = memory.data(4 << 13, 16);
export const PLACE_SHIFT: u32 = 9;
/** Flags in an edge that leaves the automaton: at the end of the block, and for a value over 10. */
const END: u32 = 1;
export const LARGE: u32 = 2;
export const EXITS: u32 = END | LARGE;

/** The file's probabilities, laid out as TOKEN_ODDS. */
export const ODDS_COUNT: u32 = 1056;
export const ODDS: usize = memory.data(i32(ODDS_COUNT));

const BANDS: usize = memory.data<u8>([0, 1, 2, 3, 6, 4, 5, 6, 6, 6, 6, 6, 6, 6, 6, 7]);
const ZIGZAG: usize = memory.data<u8>([0, 1, 4, 8, 5, 2, 3, 6, 9, 12, 13, 10, 7, 11, 14, 15]);

// Each of three contexts has the first eight nodes of the tree of tokens. These follow them.
const TREE_NODES: u32 = 8;
const FIVE_OR_SIX: u32 = 24;
const SEVEN_TO_TEN: u32 = 25;
const SEVEN_OR_EIGHT: u32 = 26;
const NINE_OR_TEN: u32 = 27;
/** Plus a magnitude, the node that reads its sign. */
const SIGN: u32 = 27;

export function oddsAt(kind: u32, position: u32, context: u32): usize {
  return ODDS + ((kind * 8 + load<u8>(position, BANDS)) * 3 + context) * 11;
}

export function placeOf(edge: u32): u32 {
  return (edge >> PLACE_SHIFT) & 15;
}

function statesAt(kind: u32, position: u32): u32 {
  return (kind * 16 + load<u8>(position, ZIGZAG)) << PLACE_SHIFT;
}

function edgeTo(states: u32, node: u32, probability: u32): u32 {
  return (states + node * 8) | (probability << 24);
}

/** Node 0 asks whether the block goes on, which is not asked after a zero. */
export function edgeToToken(kind: u32, position: u32, context: u32, node: u32 = 0): u32 {
  if (position === 16) return statesAt(kind, 15) | END;
  const probability = u32(load<u8>(oddsAt(kind, position, context) + node));
  return edgeTo(statesAt(kind, position), context * TREE_NODES + node, probability);
}

function edgeToSign(states: u32, magnitude: u32): u32 {
  return edgeTo(states, SIGN + magnitude, 128);
}

function link(states: u32, node: u32, zero: u32, one: u32): void {
  store<u32>(states + node * 8, zero, STATES);
  store<u32>(states + node * 8, one, STATES + 4);
}

function buildTree(kind: u32, position: u32, context: u32): void {
  const states = statesAt(kind, position);
  const root = context * TREE_NODES;
  link(states, root, states | END, edgeToToken(kind, position, context, 1));
  link(states, root + 1, edgeToToken(kind, position + 1, 0, 1), edgeToToken(kind, position, context, 2));
  link(states, root + 2, edgeToSign(states, 1), edgeToToken(kind, position, context, 3));
  link(states, root + 3, edgeToToken(kind, position, context, 4), edgeToToken(kind, position, context, 6));
  link(states, root + 4, edgeToSign(states, 2), edgeToToken(kind, position, context, 5));
  link(states, root + 5, edgeToSign(states, 3), edgeToSign(states, 4));
  // In place of a probability and a value, this exit tells where it is.
  link(
    states,
    root + 6,
    edgeToToken(kind, position, context, 7),
    states | LARGE | (context << 16) | (position << 24),
  );
  link(states, root + 7, edgeTo(states, FIVE_OR_SIX, 159), edgeTo(states, SEVEN_TO_TEN, 165));
}

function buildValues(kind: u32, position: u32): void {
  const states = statesAt(kind, position);
  link(states, FIVE_OR_SIX, edgeToSign(states, 5), edgeToSign(states, 6));
  link(states, SEVEN_TO_TEN, edgeTo(states, SEVEN_OR_EIGHT, 145), edgeTo(states, NINE_OR_TEN, 145));
  link(states, SEVEN_OR_EIGHT, edgeToSign(states, 7), edgeToSign(states, 8));
  link(states, NINE_OR_TEN, edgeToSign(states, 9), edgeToSign(states, 10));
  for (let magnitude: u32 = 1; magnitude <= 10; magnitude++) {
    const next = edgeToToken(kind, position + 1, min<u32>(magnitude, 2));
    link(states, SIGN + magnitude, next | (magnitude << 16), next | ((256 - magnitude) << 16));
  }
}

export function buildAutomaton(): void {
  for (let kind: u32 = 0; kind < 4; kind++) {
    for (let position: u32 = 0; position < 16; position++) {
      for (let context: u32 = 0; context < 3; context++) buildTree(kind, position, context);
      buildValues(kind, position);
    }
  }
}
