// Apart from the schemas, so that the page can use them without their library.
export const STATUSES = ['idea', 'approached', 'passed', 'cast'] as const;
