import { readFile } from 'node:fs/promises';
import { Tokenizer } from '@huggingface/tokenizers';
import type * as Onnx from 'onnxruntime-web';
import { MAX_CHARACTERS, type TextEncoder, type TextTokenizer, unitVector } from './text-encoder.js';

/** The length at which the model's authors cut their input. */
const MAX_TOKENS = 256;
const BATCH_TOKENS = 512;

/** Loads the native ONNX Runtime if it is installed, and otherwise the slower WebAssembly build. */
async function loadRuntime(): Promise<{ runtime: typeof Onnx; backend?: string }> {
  // The native library reports its use to Microsoft unless this is set when it loads.
  process.env.ORT_DISABLE_TELEMETRY ||= '1';
  // Typed as a string, so that this compiles whether or not the optional package is there.
  const native = await import('onnxruntime-node' as string).catch(() => undefined);
  const loaded: typeof Onnx & { default?: typeof Onnx } = native ?? (await import('onnxruntime-web'));
  const runtime = loaded.default ?? loaded;
  runtime.env.wasm.numThreads = 1;
  return { runtime, backend: native ? undefined : 'WebAssembly' };
}

/** The all-MiniLM-L6-v2 sentence encoder: the mean of its token vectors, scaled to length one. */
export class MiniLm implements TextEncoder {
  private constructor(
    private readonly runtime: typeof Onnx,
    private readonly session: Onnx.InferenceSession,
    private readonly tokenizer: TextTokenizer,
    readonly backend: string | undefined,
  ) {}

  /** The default is one thread, as a runner has a process on every core. */
  static async load([modelFile, tokenizerFile]: readonly string[], threads = 1): Promise<MiniLm> {
    const { runtime, backend } = await loadRuntime();
    const [session, tokenizer] = await Promise.all([
      runtime.InferenceSession.create(modelFile, {
        intraOpNumThreads: threads,
        interOpNumThreads: 1,
        logSeverityLevel: 4,
        // Threads that spin while they wait are much slower on a busy machine.
        extra: { session: { intra_op: { allow_spinning: '0' } } },
      }),
      readFile(tokenizerFile, 'utf8').then((json): TextTokenizer => new Tokenizer(JSON.parse(json), {})),
    ]);
    return new MiniLm(runtime, session, tokenizer, backend);
  }

  /** A vector for each text. Texts run in batches of equal length, so nothing is spent on padding. */
  async embed(texts: readonly string[], onProgress: (done: number) => void = () => {}): Promise<Float32Array[]> {
    const tokens = texts.map((text) => this.tokensOf(text));
    const byLength = texts.map((_, row) => row).sort((a, b) => tokens[a].length - tokens[b].length);
    const vectors = new Array<Float32Array>(texts.length);
    for (let done = 0; done < byLength.length; ) {
      const { length } = tokens[byLength[done]];
      const batch = byLength
        .slice(done, done + Math.ceil(BATCH_TOKENS / length))
        .filter((row) => tokens[row].length === length);
      const embedded = await this.run(batch.map((row) => tokens[row]));
      for (const [place, row] of batch.entries()) vectors[row] = embedded[place];
      done += batch.length;
      onProgress(done);
    }
    return vectors;
  }

  private tokensOf(text: string): number[] {
    const { ids } = this.tokenizer.encode(text.slice(0, MAX_CHARACTERS));
    // When truncating, keep the final end-of-text token.
    return ids.length <= MAX_TOKENS ? ids : [...ids.slice(0, MAX_TOKENS - 1), ids[ids.length - 1]];
  }

  private async run(batch: readonly number[][]): Promise<Float32Array[]> {
    const { length } = batch[0];
    const tensor = (values: BigInt64Array): Onnx.Tensor =>
      new this.runtime.Tensor('int64', values, [batch.length, length]);
    const { last_hidden_state: states } = await this.session.run({
      input_ids: tensor(BigInt64Array.from(batch.flat(), BigInt)),
      attention_mask: tensor(new BigInt64Array(batch.length * length).fill(1n)),
      token_type_ids: tensor(new BigInt64Array(batch.length * length)),
    });
    const width = states.dims[2];
    const data = states.data as Float32Array;
    return batch.map((_, row) => unitMean(data.subarray(row * length * width, (row + 1) * length * width), width));
  }
}

function unitMean(states: Float32Array, width: number): Float32Array {
  const sum = new Float64Array(width);
  for (let token = 0; token < states.length; token += width) {
    for (let i = 0; i < width; i++) sum[i] += states[token + i];
  }
  return unitVector(sum);
}
