const utf8 = new TextDecoder("utf-8", { ignoreBOM: true });

/** A table of a FlatBuffer, in which Arrow writes its headers. Fields go by their numbers in Arrow's definitions. */
export class FlatTable {
  readonly view: DataView;
  readonly position: number;

  constructor(view: DataView, position: number) {
    this.view = view;
    this.position = position;
  }

  static rootOf(bytes: Uint8Array): FlatTable {
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    return new FlatTable(view, view.getUint32(0, true));
  }

  /** 0 if the field is left out. */
  #find(field: number): number {
    const { view, position } = this;
    const directory = position - view.getInt32(position, true);
    const entry = 4 + 2 * field;
    const offset = entry < view.getUint16(directory, true) ? view.getUint16(directory + entry, true) : 0;
    return offset && position + offset;
  }

  byte(field: number): number {
    const at = this.#find(field);
    return at && this.view.getUint8(at);
  }

  int(field: number): number {
    const at = this.#find(field);
    return at && this.view.getInt32(at, true);
  }

  long(field: number): number {
    const at = this.#find(field);
    return at && this.longAt(at);
  }

  longAt(position: number): number {
    return Number(this.view.getBigInt64(position, true));
  }

  table(field: number): FlatTable | undefined {
    const at = this.#find(field);
    return at ? new FlatTable(this.view, at + this.view.getUint32(at, true)) : undefined;
  }

  text(field: number): string {
    const start = this.table(field)?.position;
    if (start === undefined) return "";
    const { buffer, byteOffset } = this.view;
    return utf8.decode(new Uint8Array(buffer, byteOffset + start + 4, this.view.getUint32(start, true)));
  }

  tables(field: number): FlatTable[] {
    return this.structs(field, 4).map((at) => new FlatTable(this.view, at + this.view.getUint32(at, true)));
  }

  /** Where each struct of a vector starts. */
  structs(field: number, size: number): number[] {
    const start = this.table(field)?.position;
    if (start === undefined) return [];
    const length = this.view.getUint32(start, true);
    if (start + 4 + length * size > this.view.byteLength)
      throw new Error("a header claims more than it holds");
    return Array.from({ length }, (_, at) => start + 4 + at * size);
  }
}
