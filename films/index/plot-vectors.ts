// The vectors of plots, and of sketches, are stored twice. A query is compared with the int8 copies, and with the
// float32 originals of only the best matches.
import { crc32 } from 'node:zlib';
import { instantiateOn } from '../../framework/base/wasm.js';
import type { SectionReader, SectionWriter } from './section-file.js';
import { claimScratch } from './section-memory.js';

/** The SIMD kernel processes this many components at a time. */
const LANES = 16;
/** Added to the error bound to cover floating-point rounding. */
const ROUNDING = 1e-6;
/** How many rows one call of a kernel takes. V8 switches to the optimised WebAssembly code only between calls. */
const BATCH = 4096;

/** The start of the names of a set's sections. */
export type VectorSet = 'plot' | 'sketch';

/** How a query's plot compares with each indexed plot, by the plot's number. */
export interface Cosines {
  readonly estimates: Float32Array | Float64Array;
  /** An upper bound on the difference between an estimate and the exact cosine. */
  readonly error: number;
  exact(plot: number): number;
  /** If set, only these plots need be searched for the nearest ones. */
  readonly nearby?: Uint32Array;
  /** If set, an estimate is NaN until its plot has been passed to this. Negative numbers are ignored. */
  fill?(plots: ArrayLike<number>): void;
}

function padded(width: number): number {
  return Math.ceil(width / LANES) * LANES;
}

/** Quantises a vector to integers within ±`most`. Returns the scale factor, and the norm of the rounding error. */
function quantise(vector: Float32Array, most: number, into: Int8Array | Int16Array): { scale: number; error: number } {
  let largest = Number.MIN_VALUE;
  for (let i = 0; i < vector.length; i++) largest = Math.max(largest, Math.abs(vector[i]));
  const scale = Math.fround(largest / most) || 1;
  let squares = 0;
  for (let i = 0; i < vector.length; i++) {
    into[i] = Math.round(vector[i] / scale);
    squares += (vector[i] - into[i] * scale) ** 2;
  }
  return { scale, error: Math.sqrt(squares) };
}

/**
 * Writes unit vectors one at a time. The floats go straight to the file, and the int8 copies are buffered until
 * `finish`.
 */
export class PlotVectorsWriter {
  private readonly rows: Int8Array[] = [];
  private readonly scales: number[] = [];
  private readonly checksums: number[] = [];
  private error = 0;
  private width = 0;

  constructor(
    private readonly file: SectionWriter,
    private readonly set: VectorSet = 'plot',
  ) {}

  add(bytes: Uint8Array): void {
    const vector = new Float32Array(bytes.buffer, bytes.byteOffset, bytes.length / 4);
    const row = new Int8Array(padded(vector.length));
    const { scale, error } = quantise(vector, 127, row);
    this.file.write(`${this.set}.vector`, bytes);
    this.rows.push(row);
    this.scales.push(scale);
    this.checksums.push(crc32(bytes));
    this.error = Math.max(this.error, error);
    this.width = vector.length;
  }

  finish(): void {
    for (let row = 0; row < this.rows.length; row += 1024)
      this.file.write(
        `${this.set}.bytes`,
        Buffer.concat(this.rows.slice(row, row + 1024).map(({ buffer }) => new Uint8Array(buffer))),
      );
    this.file.write(`${this.set}.scale`, Float32Array.from(this.scales));
    this.file.write(`${this.set}.checksum`, Uint32Array.from(this.checksums));
    this.file.write(`${this.set}.shape`, Float64Array.of(this.width, this.error));
  }
}

export function readVector(
  file: SectionReader<unknown>,
  plot: number,
  set: VectorSet = 'plot',
  into = new Float32Array(file.array(`${set}.shape`, Float64Array)[0]),
): Float32Array {
  const checksum = file.array(`${set}.checksum`, Uint32Array)[plot];
  file.readInto(`${set}.vector`, new Uint8Array(into.buffer), { offset: plot * into.byteLength, checksum });
  return into;
}

interface Kernels {
  dots(query: number, rows: number, width: number, count: number, out: number): void;
  listedDots(query: number, rows: number, width: number, list: number, count: number, out: number): void;
}

export class PlotVectors {
  private readonly width: number;
  private readonly rowError: number;
  private readonly scales: Float32Array;
  private readonly kernels: Kernels;
  /** These four lie in the kernels' memory. */
  private readonly query: Int16Array;
  private readonly listed: Uint32Array;
  private readonly products: Int32Array;
  private readonly rows: Uint8Array;

  constructor(
    private readonly file: SectionReader<unknown>,
    private readonly set: VectorSet = 'plot',
  ) {
    [this.width, this.rowError] = file.array(`${set}.shape`, Float64Array);
    this.scales = file.array(`${set}.scale`, Float32Array);
    const [count, width] = [this.scales.length, padded(this.width)];
    const section = file.load(`${set}.bytes`);
    const { buffer } = section.memory;
    const scratch = claimScratch(section);
    this.kernels = instantiateOn<Kernels>(new URL('./dots.wasm', import.meta.url), section.memory);
    this.listed = new Uint32Array(buffer, scratch, BATCH);
    this.products = new Int32Array(buffer, scratch + 4 * BATCH, BATCH);
    this.query = new Int16Array(buffer, scratch + 8 * BATCH, width);
    this.rows = new Uint8Array(buffer, 0, count * width);
  }

  /** Compares `vector`, which has length one, with every plot. */
  cosinesTo(vector: Float32Array): Cosines {
    const { kernels, query, rows, products, scales } = this;
    const { cosines, integers, scale } = this.prepare(vector);
    const { estimates } = cosines;
    query.set(integers);
    for (let first = 0; first < scales.length; first += BATCH) {
      const count = Math.min(BATCH, scales.length - first);
      kernels.dots(query.byteOffset, rows.byteOffset + first * query.length, query.length, count, products.byteOffset);
      for (let n = 0; n < count; n++) estimates[first + n] = products[n] * scales[first + n] * scale;
    }
    return cosines;
  }

  /** Compares `vector` with the `nearby` plots, and with others only when they are asked for. */
  lazyCosinesTo(vector: Float32Array, nearby: Uint32Array): Cosines {
    const { kernels, query, rows, listed, products, scales } = this;
    const { cosines, integers, scale } = this.prepare(vector);
    const estimates = cosines.estimates.fill(Number.NaN);
    const fill = (plots: ArrayLike<number>): void => {
      for (let at = 0; at < plots.length; ) {
        let count = 0;
        for (; at < plots.length && count < BATCH; at++)
          if (plots[at] >= 0 && Number.isNaN(estimates[plots[at]])) listed[count++] = plots[at];
        if (count === 0) return;
        query.set(integers);
        kernels.listedDots(
          query.byteOffset,
          rows.byteOffset,
          query.length,
          listed.byteOffset,
          count,
          products.byteOffset,
        );
        for (let n = 0; n < count; n++) estimates[listed[n]] = products[n] * scales[listed[n]] * scale;
      }
    };
    fill(nearby);
    return { ...cosines, nearby, fill };
  }

  /** Quantises a query's vector, and makes its `Cosines`, whose estimates are still to be computed. */
  private prepare(vector: Float32Array): { cosines: Cosines; integers: Int16Array; scale: number } {
    const integers = new Int16Array(this.query.length);
    // Use the finest quantisation at which a dot product cannot overflow 32 bits.
    const { scale, error } = quantise(vector, Math.min(32_767, Math.floor(2 ** 31 / 128 / integers.length)), integers);
    const stored = new Float32Array(this.width);
    // A candidate's similarity and their nearest films ask for the same plots, and each costs a read of the file.
    const known = new Map<number, number>();
    const cosines = {
      estimates: new Float32Array(this.scales.length),
      // By Cauchy-Schwarz, a rounding error changes the dot product with a unit vector by at most the error's norm.
      error: this.rowError + error * (1 + this.rowError) + ROUNDING,
      exact: (plot: number): number => {
        const cosine = known.get(plot) ?? dot(vector, readVector(this.file, plot, this.set, stored));
        known.set(plot, cosine);
        return cosine;
      },
    };
    return { cosines, integers, scale };
  }
}

/** The dot product of `vector` with the part of `others` that starts at `from`. */
export function dot(vector: Float32Array, others: Float32Array, from = 0): number {
  let sum = 0;
  for (let i = 0; i < vector.length; i++) sum += vector[i] * others[from + i];
  return sum;
}
