export type { Pair, Row, WholeFile } from './api/formats.js';
export { files, jsonLines, lines, records, table, xml } from './api/formats.js';
export { job } from './api/job.js';
export type { Job } from './api/job-types.js';
export type { Joined } from './api/joins.js';
export type { Aggregated } from './api/operators.js';
export type { Flow, Pipeline, Source } from './api/pipeline.js';
export { pipeline } from './api/pipeline.js';
// The compiler needs the name TypedResult to declare what `flow.run` returns.
export type { JobResult, TypedResult } from './api/results.js';
export type { Service } from './api/service.js';
export { service } from './api/service.js';
export { allOf, filesOf, mapOf, setOf } from './api/side-inputs.js';
export type { Format, KeyMap, KeySet, SideInput } from './api/specs.js';
// The compiler needs the names FreeParams and NoSides to declare a user's job.
export type { DefaultKey as Key, Emit, FreeParams, NoSides, Task } from './api/types.js';
export { where } from './api/where.js';
