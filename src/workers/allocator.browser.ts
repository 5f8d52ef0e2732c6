export function makeRoomFor(_byteLength: number): void {}

export const unzeroedBuffer = (byteLength: number) => new ArrayBuffer(byteLength);
