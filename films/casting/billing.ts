/** The actors who are billed up to this position are a film's leads. So are this many of a query's roles, by default. */
export const LEADS = 2;

/** The position in the billing that each kind of role is ranked for. */
export const POSITIONS = { lead: 1.6, supporting: 6 } as const;
