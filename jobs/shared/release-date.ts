// Extracts the year from a release date, in the many formats that spreadsheets and scripts produce.

/**
 * Counters for dates like 95/12/15 (year first) and 12/15/95 (year last). The larger count decides how an ambiguous
 * date like 05/06/07 is read.
 */
export const DATE_ORDER_COUNTERS = { first: 'dates with a short year first', last: 'dates with a short year last' };

const TIME = /T?(?<!\d)\d{1,2}:\d\d(:\d\d([.,]\d+)?)?( ?[ap]\.?m\.?)?( ?(Z|(GMT|UTC)?[+-]\d\d:?\d\d))?/i;
const FULL_YEAR = /^(18[7-9]\d|19\d\d|20\d\d)$/;
/** The range of numbers accepted as spreadsheet serial dates, which count days from 30 December 1899. */
const DAY_COUNTS = { least: 367, most: 73_000 };

function numbersIn(date: string): string[] {
  return date.normalize('NFKC').replace(TIME, ' ').match(/\d+/g) ?? [];
}

function isDayAndMonth(a: number, b: number): boolean {
  return Math.min(a, b) >= 1 && Math.min(a, b) <= 12 && Math.max(a, b) <= 31;
}

/** Tries to read a two-digit year at the start and at the end of a date, and returns each reading that is valid. */
function shortYearsOf(date: string): { first?: number; last?: number } {
  const texts = numbersIn(date);
  if (texts.some((text) => text.length > 2)) return {};
  const [a, b, c] = texts.map(Number);
  const hasMonthName = /\p{L}{3}/u.test(date);
  const canBeFirst = texts[0]?.length === 2;
  const canBeLast = texts.at(-1)?.length === 2;
  if (texts.length === 3)
    return {
      first: canBeFirst && b <= 12 && isDayAndMonth(b, c) ? a : undefined,
      last: canBeLast && !date.includes('年') && isDayAndMonth(a, b) ? c : undefined,
    };
  if (texts.length === 2 && hasMonthName)
    return {
      first: canBeFirst && isDayAndMonth(b, 1) ? a : undefined,
      last: canBeLast && isDayAndMonth(a, 1) ? b : undefined,
    };
  // "Jun-94" is a month of 1994, but "Jun-23" may be a day.
  return texts.length === 1 && hasMonthName && a > 31 ? { last: a } : {};
}

/** Whether a date's two-digit year comes first or last. Undefined if it is ambiguous or there is none. */
export function dateOrderOf(date: string): 'first' | 'last' | undefined {
  const { first, last } = shortYearsOf(date);
  if ((first === undefined) === (last === undefined)) return undefined;
  return first === undefined ? 'last' : 'first';
}

function fullYearOf(date: string): number | undefined {
  const numbers = numbersIn(date);
  const years = numbers.flatMap((text) => {
    if (text.length !== 8) return text;
    const pairAt = (at: number): number => Number(text.slice(at, at + 2));
    // 19951215, or else 15121995.
    if (FULL_YEAR.test(text.slice(0, 4)) && isDayAndMonth(pairAt(4), pairAt(6))) return text.slice(0, 4);
    return isDayAndMonth(pairAt(0), pairAt(2)) ? text.slice(4) : [];
  });
  // A spreadsheet shows an empty date as day 0 of January 1900, or as the day before that.
  if (/^(0?1\D0?0\D1900|0?0\D0?1\D1900|1900\D01\D00|1899\D12\D30)\b/.test(date)) return undefined;
  const year = years.find((text) => FULL_YEAR.test(text));
  if (year !== undefined && !/^\d{5}[.,]/.test(date)) return Number(year);
  const days = /^\d{3,5}([.,]\d+)?$/.test(date) ? Number(numbers[0]) : 0;
  if (days < DAY_COUNTS.least || days > DAY_COUNTS.most) return undefined;
  return new Date(Date.UTC(1899, 11, 30 + days)).getUTCFullYear();
}

/**
 * The possible years of a date, most likely first, or none if it is unreadable. A two-digit year gives both 20xx and
 * 19xx, with 20xx first unless it is after `thisYear`. `yearFirst` says how to read a date such as 05/06/07.
 */
export function yearsOf(date: string, { yearFirst, thisYear }: { yearFirst: boolean; thisYear: number }): number[] {
  const full = fullYearOf(date);
  if (full !== undefined) return [full];
  const { first, last } = shortYearsOf(date);
  const short = yearFirst ? (first ?? last) : (last ?? first);
  if (short === undefined) return [];
  return 2000 + short <= thisYear ? [2000 + short, 1900 + short] : [1900 + short, 2000 + short];
}
