import { fileURLToPath } from 'node:url';
import { loadPackageDefinition } from '@grpc/grpc-js';
import { loadSync } from '@grpc/proto-loader';
import type { ProtoGrpcType as ControlTypes } from './generated/control.js';
import type { ProtoGrpcType as FileTypes } from './generated/files.js';
import type { ProtoGrpcType as JournalTypes } from './generated/journal.js';
import type { ProtoGrpcType as ShuffleTypes } from './generated/shuffle.js';

/** Raised when daemons, clients or bundles of two releases could misread each other. */
export const PROTOCOL_VERSION = '1';

// These options match the ones that scripts/build.js generates the types with.
const definition = loadSync(['control.proto', 'shuffle.proto', 'files.proto', 'journal.proto'], {
  includeDirs: [fileURLToPath(new URL('.', import.meta.url))],
  longs: Number,
  enums: String,
  defaults: true,
  oneofs: true,
});

const troupe = (loadPackageDefinition(definition) as unknown as ControlTypes & FileTypes & ShuffleTypes & JournalTypes)
  .troupe;

/** Every service of the daemons but the standard health check. */
export const services = {
  Control: troupe.Control,
  Files: troupe.Files,
  Shuffle: troupe.Shuffle,
  Pieces: troupe.Pieces,
};

/** The journal's messages, which `loadPackageDefinition` leaves as they are. */
export const stored = { JobRecord: troupe.JobRecord, Fact: troupe.Fact };
