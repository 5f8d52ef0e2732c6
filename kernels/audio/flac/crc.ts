import { origin } from "./bits";

const POLYNOMIAL: u32 = 0x8005;
/** Table n holds the checksum of each byte followed by n zero bytes, so that eight bytes take one step. */
const TABLES = memory.data(8 * 256 * 2, 16);

for (let byte: u32 = 0; byte < 256; byte++) {
  let crc = byte << 8;
  for (let table: u32 = 0; table < 8; table++) {
    for (let bit = 0; bit < 8; bit++) crc = ((crc << 1) ^ (crc & 0x8000 ? POLYNOMIAL : 0)) & 0xffff;
    store<u16>(TABLES + (table << 9) + (byte << 1), crc);
  }
}

function entry(table: u32, word: u64): u32 {
  return load<u16>(TABLES + (table << 9) + ((((word >> (table << 3)) as u32) & 255) << 1));
}

/** The CRC-16 of the stream's bytes from `start` to `end`: zero if they end with their own. */
export function checksum(start: u32, end: u32): u32 {
  let crc: u32 = 0;
  let at = origin - start;
  const last = origin - end;
  for (; at - last >= 8; at -= 8) {
    const word = load<u64>(at - 8);
    const rest = entry(0, word) ^ entry(1, word) ^ entry(2, word) ^ entry(3, word) ^ entry(4, word);
    const top = word ^ ((crc as u64) << 48);
    crc = rest ^ entry(5, word) ^ entry(6, top) ^ entry(7, top);
  }
  for (; at > last; at--) crc = ((crc << 8) & 0xffff) ^ entry(0, (crc >> 8) ^ load<u8>(at - 1));
  return crc;
}
