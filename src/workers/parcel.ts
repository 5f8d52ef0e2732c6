import { hasParcels } from "./host.node.ts";

/** Smaller buffers seldom add up to V8's 64 MB. */
const BULKY_BYTES = 2 ** 24;

/** A `MessagePort` of Node, on which one message waits. */
export interface ParcelPort {
  once(event: "message", listener: (value: unknown) => void): unknown;
  close(): void;
}

/**
 * A value that is in no thread's heap until it is opened. V8 runs a full collection whenever a heap's buffers have
 * grown by 64 MB, even reused ones, so two batches of photos that arrive together would cause one.
 * Its memory is held until it is opened, or its port is closed.
 */
export class Parcel<T> {
  readonly port: ParcelPort;

  constructor(port: ParcelPort) {
    this.port = port;
  }

  /** Whether these buffers, on their way to another thread, are worth a parcel. */
  static suits(buffers: readonly ArrayBuffer[]): boolean {
    return hasParcels && buffers.reduce((sum, { byteLength }) => sum + byteLength, 0) >= BULKY_BYTES;
  }

  static of<T>(value: T, transfer: readonly object[]): Parcel<T> {
    const { port1, port2 } = new MessageChannel();
    try {
      port1.postMessage(value, transfer as ArrayBuffer[]);
    } finally {
      port1.close();
    }
    return new Parcel(port2 as unknown as ParcelPort);
  }

  open(): Promise<T> {
    return new Promise((resolve) => this.port.once("message", resolve as (value: unknown) => void));
  }
}
