// The services and stored messages of the .proto files. The build turns those into schema.json, which loads faster.
import { readFileSync } from 'node:fs';
import { loadPackageDefinition } from '@grpc/grpc-js';
import { fromJSON } from '@grpc/proto-loader';
import type { ProtoGrpcType as ControlTypes } from './generated/control.js';
import type { ProtoGrpcType as FileTypes } from './generated/files.js';
import type { ProtoGrpcType as JournalTypes } from './generated/journal.js';
import type { ProtoGrpcType as ShuffleTypes } from './generated/shuffle.js';

/** Raised when daemons, clients or bundles of two releases could misread each other. */
export const PROTOCOL_VERSION = '5';

const schema = JSON.parse(readFileSync(new URL('./schema.json', import.meta.url), 'utf8'));
// These options match those that scripts/build.js generates the types with.
const definition = fromJSON(schema, { longs: Number, enums: String, defaults: true, oneofs: true });
const { Control, Files, Shuffle, Pieces, JobRecord, Fact, PipelineStatus } = (
  loadPackageDefinition(definition) as unknown as ControlTypes & FileTypes & ShuffleTypes & JournalTypes
).troupe;

/** Every service of the daemons but the standard health check. */
export const services = { Control, Files, Shuffle, Pieces };

/** The journal's messages. */
export const stored = { JobRecord, Fact, PipelineStatus };
