// A real ONNX model with MiniLM's inputs and output, small enough to work out by hand: each token's vector is one-hot.

const VOCABULARY = ['[UNK]', '[CLS]', '[SEP]', 'ship', 'sea', 'storm', 'robot', 'moon'];
const SIZE = VOCABULARY.length;
const [FLOAT, INT64] = [1, 7];

const varint = (n) => (n < 128 ? [n] : [(n & 127) | 128, ...varint(n >> 7)]);

/** A protobuf message from `[field number, value]`. */
function message(...fields) {
  return Buffer.concat(
    fields.map(([field, value]) =>
      typeof value === 'number'
        ? Buffer.from([...varint(field << 3), ...varint(value)])
        : Buffer.concat([
            Buffer.from([...varint((field << 3) | 2), ...varint(Buffer.byteLength(value))]),
            Buffer.from(value),
          ]),
    ),
  );
}

const tensorInfo = (name, type) => message([1, name], [2, message([1, message([1, type])])]);
const identity = Float32Array.from({ length: SIZE * SIZE }, (_, n) => Number(n % (SIZE + 1) === 0));

const graph = message(
  [1, message([1, 'table'], [1, 'input_ids'], [2, 'last_hidden_state'], [4, 'Gather'])],
  [2, 'tiny'],
  [5, message([1, SIZE], [1, SIZE], [2, FLOAT], [8, 'table'], [9, Buffer.from(identity.buffer)])],
  ...['input_ids', 'attention_mask', 'token_type_ids'].map((name) => [11, tensorInfo(name, INT64)]),
  [12, tensorInfo('last_hidden_state', FLOAT)],
);

export const TINY_MODEL = {
  'onnx/model.onnx': message([1, 8], [7, graph], [8, message([2, 13])]),
  'tokenizer.json': JSON.stringify({
    added_tokens: [],
    normalizer: { type: 'Lowercase' },
    pre_tokenizer: { type: 'BertPreTokenizer' },
    post_processor: { type: 'BertProcessing', cls: ['[CLS]', 1], sep: ['[SEP]', 2] },
    decoder: null,
    model: {
      type: 'WordPiece',
      unk_token: '[UNK]',
      continuing_subword_prefix: '##',
      vocab: Object.fromEntries(VOCABULARY.map((token, id) => [token, id])),
    },
  }),
};
