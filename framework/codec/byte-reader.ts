/** A position in a buffer, which decoders advance. */
export class ByteReader {
  constructor(
    public bytes: Buffer = Buffer.alloc(0),
    public position = 0,
  ) {}

  seek(bytes: Buffer, position: number): this {
    this.bytes = bytes;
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
