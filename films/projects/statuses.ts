// Apart from the schemas, so that the page can use these without their library.
export const STATUSES = ['idea', 'approached', 'passed', 'cast'] as const;
export const MAX_NOTE_LENGTH = 10_000;
