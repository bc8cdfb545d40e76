/** The actors who are billed up to this position are a film's leads. So are this many of a query's roles, by default. */
export const LEADS = 2;

/**
 * The position in the billing that each kind of role is ranked for. A lead's is the middle of the four principal
 * actors, as IMDb's order often differs from the size of the parts.
 */
export const POSITIONS = { lead: 2.5, supporting: 6 } as const;
