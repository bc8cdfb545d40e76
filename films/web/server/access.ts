// Who may use the server: the password, and the refusal of other sites' pages.
import type { FastifyRequest } from 'fastify';
import { isSameSecret } from '../../../framework/base/same-secret.js';
import type { Reply } from './searcher.js';

const MAX_WRONG_A_MINUTE = 20;

/** HTTP's Basic scheme, with any user name. The function returns the refusal of a request, if it is refused. */
export function passwordCheck(password: string): (request: FastifyRequest) => Reply | undefined {
  const wanted = password.normalize();
  let wrong = { minute: 0, byAddress: new Map<string, number>() };
  return ({ ip, headers: { authorization = '' } }) => {
    const minute = Math.floor(Date.now() / 60_000);
    if (minute !== wrong.minute) wrong = { minute, byAddress: new Map() };
    const tries = wrong.byAddress.get(ip) ?? 0;
    if (tries >= MAX_WRONG_A_MINUTE) return { status: 429, body: 'too many wrong passwords; wait a minute' };
    const [, credentials] = /^basic +(\S+)$/i.exec(authorization) ?? [];
    if (credentials === undefined) return { status: 401, body: 'this server needs its password' };
    const given = Buffer.from(credentials, 'base64').toString();
    if (isSameSecret(given.slice(given.indexOf(':') + 1).normalize(), wanted)) return undefined;
    wrong.byAddress.set(ip, tries + 1);
    return { status: 401, body: 'the password is wrong' };
  };
}

/**
 * Whether a browser sent the request for another site's page. Browsers say so in `Sec-Fetch-Site`, except over plain
 * HTTP beyond localhost, where only `Origin` tells. Programs send neither.
 */
export function isCrossSite({ headers: { origin, host, 'sec-fetch-site': site } }: FastifyRequest): boolean {
  if (site !== undefined) return site !== 'same-origin' && site !== 'none';
  return origin !== undefined && origin.replace(/^https?:\/\//, '').toLowerCase() !== host?.toLowerCase();
}
