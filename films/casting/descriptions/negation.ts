// Encoders take "not violent" for "violent", so a description's negations are taken out and counted against an actor.

/**
 * A negation that starts a clause and has at most three words: "…, but not very bright". With a hyphen it qualifies
 * only the next word, as in "no-nonsense cop", and is left.
 */
const PLAIN_NEGATION =
  /(?:^|[,;.]|\b(?:but|and|yet|who is|is)\b)\s*(?:not|never|neither|nor|without|isn['’]t) (?!only|just|merely|without|unlike)(?:(?:an?|very|too|at all|really) )*((?:[\p{L}-]+ ){0,2}?[\p{L}-]+)\s*(?=$|[,;.]|\b(?:but|and|yet|nor)\b)/giu;
const ANY_NEGATION = /\b(?:not|never|neither|nor|no|non|without|nothing|hardly|cannot|\p{L}+n['’]t)\b/iu;

export interface SplitDescription {
  readonly wanted: string;
  readonly unwanted: string;
  /** A negating word that is still in `wanted`. */
  readonly unclear: string | undefined;
}

export function splitNegations(description: string): SplitDescription {
  const unwanted: string[] = [];
  const rest = description.replace(/ nor /gi, ', nor ').replace(PLAIN_NEGATION, (_, words: string) => {
    unwanted.push(words);
    return '';
  });
  const wanted = rest.replace(/^[\s,;.]+|[\s,;]+$/g, '');
  return { wanted, unwanted: unwanted.join(', '), unclear: ANY_NEGATION.exec(wanted)?.[0] };
}
