/** A ustar archive of [name, contents, claimed size?] members. */
export function tarOf(members) {
  const entries = members.flatMap(([name, contents, claimed]) => {
    const body = Buffer.from(contents);
    const header = Buffer.alloc(512);
    header.write(name);
    header.write((claimed ?? body.length).toString(8).padStart(11, "0"), 124);
    header.write("        0", 148);
    header.write("ustar\u000000", 257);
    const sum = header.reduce((total, byte) => total + byte, 0);
    header.write(`${sum.toString(8).padStart(6, "0")}\0`, 148);
    return [header, body, Buffer.alloc(-body.length & 511)];
  });
  return Buffer.concat([...entries, Buffer.alloc(1024)]);
}
