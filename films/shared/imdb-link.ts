/** IMDb's numbers have at most eight digits, and are far below 90,000,000. Data sets make up their own from there. */
const IMDB_ID = /^(nm|tt)(\d{1,7}|[0-8]\d{7})$/;

/** Undefined for an id that is not IMDb's. */
export function imdbLink(id: string): string | undefined {
  if (!IMDB_ID.test(id)) return undefined;
  return `https://www.imdb.com/${id.startsWith('nm') ? 'name' : 'title'}/${id}/`;
}
