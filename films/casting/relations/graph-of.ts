import type { CastingIndex, Graph } from '../../index/casting-index.js';
import type { FilmFilter } from '../genre-record.js';

/** The co-star graph of the visible films. Only the edges of people with a hidden film are made again. */
export function graphOf(index: CastingIndex, isVisible: FilmFilter): Graph {
  const { graph, credits, filmRatings } = index;
  const cast = index.filmLists('cast');
  const starts = new Uint32Array(graph.starts.length);
  const items = new Uint32Array(graph.items.length);
  const values = new Uint16Array(graph.values.length);
  /** For each person, the position in `items` where they were last written. It merges duplicate edges. */
  const listedAt = new Int32Array(starts.length).fill(-1);
  let length = 0;
  const isChanged = new Uint8Array(starts.length).fill(1, -1);
  for (let film = 0; film < cast.starts.length - 1; film++)
    if (!isVisible(film))
      for (let at = cast.starts[film]; at < cast.starts[film + 1]; at++) isChanged[cast.items[at]] = 1;
  for (let person = 0; person < starts.length - 1; person++) {
    if (isChanged[person] === 0) {
      const next = isChanged.indexOf(1, person);
      const [from, to] = [graph.starts[person], graph.starts[next]];
      items.set(graph.items.subarray(from, to), length);
      values.set(graph.values.subarray(from, to), length);
      for (; person < next; person++) starts[person + 1] = length + graph.starts[person + 1] - from;
      length += to - from;
      if (person === starts.length - 1) break;
    }
    for (let credit = credits.starts[person]; credit < credits.starts[person + 1]; credit++) {
      const film = credits.items[credit];
      if (!isVisible(film)) continue;
      for (let at = cast.starts[film]; at < cast.starts[film + 1]; at++) {
        const other = cast.items[at];
        if (other === person) continue;
        if (listedAt[other] < starts[person]) listedAt[other] = length++;
        items[listedAt[other]] = other;
        values[listedAt[other]] = Math.max(values[listedAt[other]], filmRatings[film]);
      }
    }
    starts[person + 1] = length;
  }
  return { starts, items: items.subarray(0, length), values: values.subarray(0, length) };
}
