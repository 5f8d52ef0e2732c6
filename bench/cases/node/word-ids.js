// Two tokenisers that give the same ids: each word's line in the vocabulary.
const SPACE = 32;
const SLOTS = 1 << 17;

export function splitting(words) {
  const ids = new Map(words.map((word, id) => [word, id]));
  return (text) => text.split(" ").map((word) => ids.get(word));
}

/** Makes no string for each word, which in V8 costs far more than looking it up. */
export function scanning(words) {
  const slots = new Int32Array(SLOTS).fill(-1);
  const mixed = (hash, code) => Math.imul(hash ^ code, 0x01000193);
  for (const [id, word] of words.entries()) {
    let slot = [...word].reduce((hash, letter) => mixed(hash, letter.charCodeAt(0)), 1) >>> 15;
    while (slots[slot] >= 0) slot = (slot + 1) % SLOTS;
    slots[slot] = id;
  }
  function idAt(text, start, end, hash) {
    for (let slot = hash >>> 15; slots[slot] >= 0; slot = (slot + 1) % SLOTS) {
      const word = words[slots[slot]];
      let same = word.length === end - start;
      for (let at = 0; same && at < word.length; at++)
        same = word.charCodeAt(at) === text.charCodeAt(start + at);
      if (same) return slots[slot];
    }
    throw new Error(`${text.slice(start, end)} is not in the vocabulary`);
  }
  return (text) => {
    const ids = [];
    for (let start = 0, at = 0, hash = 1; at <= text.length; at++) {
      const code = at < text.length ? text.charCodeAt(at) : SPACE;
      if (code !== SPACE) hash = mixed(hash, code);
      else {
        ids.push(idAt(text, start, at, hash));
        start = at + 1;
        hash = 1;
      }
    }
    return ids;
  };
}
