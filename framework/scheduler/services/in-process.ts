import type { ServiceLink } from '../../functions/services/messages.js';
import type { JobServices } from './job-services.js';

/** Links a task to a broker in its own process. One task uses it at a time. */
export function linkTo(services: JobServices): ServiceLink {
  let onLine = (_line: string): void => {};
  return {
    send: (line) => services.receive('', line, (reply) => onLine(reply)),
    listen(listener) {
      onLine = listener;
    },
  };
}
