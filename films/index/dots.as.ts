// AssemblyScript. Dot products of a query of 16-bit integers with rows of 8-bit integers.
// A row's `width` is a multiple of 16. Each function writes an i32 a row to `out`.

const GROUP: usize = 16;

function dot(query: usize, row: usize, width: usize): i32 {
  let low = i32x4.splat(0);
  let high = i32x4.splat(0);
  for (const end = row + width; row < end; row += 16, query += 32) {
    low = i32x4.add(low, i32x4.dot_i16x8_s(v128.load8x8_s(row), v128.load(query)));
    high = i32x4.add(high, i32x4.dot_i16x8_s(v128.load8x8_s(row, 8), v128.load(query, 16)));
  }
  const sums = i32x4.add(low, high);
  return (
    i32x4.extract_lane(sums, 0) +
    i32x4.extract_lane(sums, 1) +
    i32x4.extract_lane(sums, 2) +
    i32x4.extract_lane(sums, 3)
  );
}

/** With `count` consecutive rows. */
export function dots(query: usize, rows: usize, width: usize, count: usize, out: usize): void {
  for (let n: usize = 0; n < count; n++) store<i32>(out + 4 * n, inline.always(dot(query, rows + n * width, width)));
}

/** With the rows whose numbers are at `list`, as `count` u32. */
export function listedDots(query: usize, rows: usize, width: usize, list: usize, count: usize, out: usize): void {
  for (let first: usize = 0; first < count; first += GROUP) {
    const end = min(first + GROUP, count);
    // Scattered rows miss the cache. Reading a byte of each line first lets the misses of a group overlap.
    let touched = 0;
    for (let at: usize = 0; at < width; at += 64)
      for (let n = first; n < end; n++) touched += load<u8>(rows + usize(load<u32>(list + 4 * n)) * width + at);
    store<i32>(out + 4 * first, touched);
    for (let n = first; n < end; n++)
      store<i32>(out + 4 * n, inline.always(dot(query, rows + usize(load<u32>(list + 4 * n)) * width, width)));
  }
}
