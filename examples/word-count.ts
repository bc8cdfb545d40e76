import { job } from 'troupe';

export default job('word-count')
  .lines()
  .map<string, number>((line, emit) => {
    for (const word of line.split(/\s+/)) if (word) emit(word, 1);
  })
  .combine((a, b) => a + b)
  .reduce<string, number>((word, counts, emit) => {
    let total = 0;
    for (const count of counts) total += count;
    emit(word, total);
  });
