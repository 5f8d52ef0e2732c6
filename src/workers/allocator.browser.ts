export const unzeroedBuffer = (byteLength: number) => new ArrayBuffer(byteLength);

export const recurringBuffer = unzeroedBuffer;
