// The protocol's types. "Flexible" versions of a request have shorter lengths, and tagged fields after each structure.
import { ArcticError } from '@arctic-lake/core';

export function int64At(bytes: Buffer, at: number): number {
  return bytes.readInt32BE(at) * 2 ** 32 + bytes.readUInt32BE(at + 4);
}

export function setInt64(bytes: Buffer, value: number, at: number): void {
  bytes.writeInt32BE(Math.floor(value / 2 ** 32), at);
  bytes.writeUInt32BE(value >>> 0, at + 4);
}

export class WireWriter {
  flexible = false;
  private buffer = Buffer.allocUnsafe(256);
  private length = 0;

  int8(value: number): this {
    return this.put(1, (at) => this.buffer.writeInt8(value, at));
  }

  int16(value: number): this {
    return this.put(2, (at) => this.buffer.writeInt16BE(value, at));
  }

  int32(value: number): this {
    return this.put(4, (at) => this.buffer.writeInt32BE(value, at));
  }

  int64(value: number): this {
    return this.put(8, (at) => setInt64(this.buffer, value, at));
  }

  raw(bytes: Uint8Array): this {
    return this.put(bytes.length, (at) => this.buffer.set(bytes, at));
  }

  uuid(id: string | undefined): this {
    return this.raw(id === undefined ? Buffer.alloc(16) : Buffer.from(id, 'base64url'));
  }

  string(text: string | null): this {
    const bytes = Buffer.from(text ?? '');
    const length = text === null ? -1 : bytes.length;
    return (this.flexible ? this.count(length) : this.int16(length)).raw(bytes);
  }

  bytes(bytes: Uint8Array): this {
    return this.count(bytes.length).raw(bytes);
  }

  /** -1 is null. */
  count(count: number): this {
    if (!this.flexible) return this.int32(count);
    let rest = count + 1;
    for (; rest >= 0x80; rest >>>= 7) this.int8((rest & 0x7f) - 0x80);
    return this.int8(rest);
  }

  structures<Item>(items: readonly Item[] | null, write: (item: Item) => void): this {
    this.count(items?.length ?? -1);
    for (const item of items ?? []) {
      write(item);
      this.tags();
    }
    return this;
  }

  tags(): this {
    return this.flexible ? this.int8(0) : this;
  }

  finish(): Buffer {
    return this.buffer.subarray(0, this.length);
  }

  private put(size: number, write: (at: number) => void): this {
    if (this.length + size > this.buffer.length) {
      const larger = Buffer.allocUnsafe(2 * this.length + size);
      this.buffer.copy(larger, 0, 0, this.length);
      this.buffer = larger;
    }
    write(this.length);
    this.length += size;
    return this;
  }
}

export class WireReader {
  private at = 0;

  constructor(
    private readonly buffer: Buffer,
    private readonly flexible = false,
  ) {}

  int8(): number {
    return this.buffer.readInt8(this.skip(1));
  }

  int16(): number {
    return this.buffer.readInt16BE(this.skip(2));
  }

  int32(): number {
    return this.buffer.readInt32BE(this.skip(4));
  }

  int64(): number {
    return int64At(this.buffer, this.skip(8));
  }

  /** As Kafka prints it. Zeros mean that there is none. */
  uuid(): string | undefined {
    const bytes = this.raw(16);
    return bytes.some((byte) => byte !== 0) ? bytes.toString('base64url') : undefined;
  }

  /** Null reads as empty, as it does for bytes and arrays. */
  string(): string {
    return this.raw(this.flexible ? this.count() : Math.max(0, this.int16())).toString();
  }

  bytes(): Buffer {
    return this.raw(this.count());
  }

  array<Item>(read: () => Item): Item[] {
    const items: Item[] = [];
    for (let left = this.count(); left > 0; left--) items.push(read());
    return items;
  }

  structures<Item>(read: () => Item): Item[] {
    return this.array(() => {
      const item = read();
      this.skipTags();
      return item;
    });
  }

  skipTags(): void {
    for (let left = this.flexible ? this.unsigned() : 0; left > 0; left--) {
      this.unsigned();
      this.skip(this.unsigned());
    }
  }

  rest(): Buffer {
    return this.raw(this.buffer.length - this.at);
  }

  /** It gives where the skipped bytes began. */
  skip(size: number): number {
    if (!(size <= this.buffer.length - this.at)) {
      throw new ArcticError('SERVICE_REFUSED', "A Kafka broker's reply ends too early. Check any proxy before it.");
    }
    return (this.at += size) - size;
  }

  private raw(size: number): Buffer {
    return this.buffer.subarray(this.skip(size), this.at);
  }

  private count(): number {
    return Math.max(0, this.flexible ? this.unsigned() - 1 : this.int32());
  }

  private unsigned(): number {
    for (let value = 0, scale = 1; ; scale *= 0x80) {
      const byte = this.int8();
      value += (byte & 0x7f) * scale;
      if (byte >= 0) return value;
    }
  }
}
