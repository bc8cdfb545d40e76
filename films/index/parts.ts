import { TermSpace } from './encoders/term-space.js';
import { readValuedLists, type ValuedLists } from './lists.js';
import { type Cosines, PlotVectors } from './plot-vectors.js';
import type { SectionReader } from './section-file.js';
import { Strings } from './strings.js';

/** What an index knows of the parts that people played. A sketch is a sentence or a phrase about one. */
export class Parts {
  private vectors: PlotVectors | undefined;

  constructor(private readonly file: SectionReader<unknown>) {}

  get sketches(): Strings {
    return new Strings(this.file, 'sketch');
  }

  /** Each person's sketches. The value is the film. */
  get sketchesByPerson(): ValuedLists<Int32Array> {
    return readValuedLists(this.file, 'person.sketches', Int32Array);
  }

  characterOf(person: number, film: number): string | undefined {
    const { starts, items, values } = readValuedLists(this.file, 'person.characters', Int32Array);
    const place = values.subarray(starts[person], starts[person + 1]).indexOf(film);
    return place === -1 ? undefined : new Strings(this.file, 'character').at(items[starts[person] + place]);
  }

  /** Compares a text with every sketch: by its `vector` if the encoder is a model. Undefined if there are none. */
  cosinesTo(text: string, vector: Float32Array | undefined): Cosines | undefined {
    const { file, sketches } = this;
    if (sketches.length === 0) return undefined;
    if (vector === undefined) return new TermSpace(file, 'sketch.term', sketches.length).cosinesTo(text);
    this.vectors ??= new PlotVectors(file, 'sketch');
    return this.vectors.cosinesTo(vector);
  }
}
