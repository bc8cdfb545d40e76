// Sorts lines. The parts, read in order, are sorted as a whole.
// troupe run examples/sort.ts --input lines.txt --output sorted
import { job } from 'troupe';

export default job('sort')
  .lines()
  .map<string, null>((line, emit) => emit(line, null))
  .reduce<string, null>(
    (line, copies, emit) => {
      for (const copy of copies) emit(line, copy);
    },
    {
      // Each partition takes a stretch of printable ASCII, by the first character.
      partition(line, partitions) {
        const place = Math.min(94, Math.max(0, (line.codePointAt(0) ?? 0) - 32));
        return Math.floor((place * partitions) / 95);
      },
    },
  );
