import { viewOf } from './byte-writer.js';

/** A position in a buffer, which decoders advance. `view` shows the same bytes, for reading several at once. */
export class ByteReader {
  bytes: Buffer;
  view: DataView;
  position = 0;

  constructor(bytes: Buffer = Buffer.alloc(0)) {
    this.bytes = bytes;
    this.view = viewOf(bytes);
  }

  seek({ bytes, view }: { bytes: Buffer; view: DataView }, position: number): this {
    this.bytes = bytes;
    this.view = view;
    this.position = position;
    return this;
  }

  varint(): number {
    let byte = this.bytes[this.position++];
    let value = byte & 0x7f;
    for (let shift = 7; byte > 0x7f; shift += 7) {
      byte = this.bytes[this.position++];
      value |= (byte & 0x7f) << shift;
    }
    return value;
  }
}
