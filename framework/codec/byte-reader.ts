/** A position in a buffer, which decoders advance. `view` shows the same bytes, for reading several at once. */
export class ByteReader {
  readonly view: DataView;
  position = 0;

  constructor(readonly bytes: Buffer) {
    this.view = viewOf(bytes);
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

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}
