// What libpq's `sslmode` and certificate parameters mean, as options for Node's TLS.
import { existsSync, readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { join } from 'node:path';
import { type ConnectionOptions, checkServerIdentity, type PeerCertificate, type SecureVersion } from 'node:tls';
import { badParameter, type ConnectionParameters } from './parameters.js';

function checkHost(host: string, certificate: PeerCertificate): Error | undefined {
  const names = certificate.subjectaltname?.split(', ') ?? [];
  // Unlike Node, libpq also looks for an address among the DNS names, and in the common name.
  const hasAddresses = names.some((name) => name.startsWith('IP Address:'));
  if (isIP(host) && (names.includes(`DNS:${host}`) || (!hasAddresses && certificate.subject?.CN === host)))
    return undefined;
  return checkServerIdentity(host, certificate);
}

function modeOf({ sslmode, sslrootcert, sslnegotiation }: ConnectionParameters): string {
  const mode =
    sslmode ?? (sslrootcert === 'system' ? 'verify-full' : sslnegotiation === 'direct' ? 'require' : 'prefer');
  if (sslrootcert === 'system' && mode !== 'verify-full')
    throw badParameter('sslrootcert=system needs sslmode=verify-full');
  return mode;
}

/** The TLS options to try for a TCP connection, in order. `false` means a connection without TLS. */
export function tlsAttempts(
  parameters: ConnectionParameters,
  { host, home }: { host: string; home: string },
  warn: (line: string) => void,
): (ConnectionOptions | false)[] {
  const mode = modeOf(parameters);
  if (mode === 'disable') return [false];
  const { sslrootcert, sslcrl, sslcert, sslkey } = parameters;
  const read = (named: string | undefined, usual: string): Buffer | undefined => {
    const path = named ?? join(home, '.postgresql', usual);
    if (existsSync(path)) return readFileSync(path);
    if (named !== undefined) warn(`PostgreSQL: ${named} does not exist, and is not used`);
    return undefined;
  };
  const mustVerify = mode.startsWith('verify-');
  const isSystem = sslrootcert === 'system';
  if (mustVerify && sslrootcert !== undefined && !isSystem && !existsSync(sslrootcert))
    throw badParameter(`sslmode=${mode} needs the root certificate ${sslrootcert}, which does not exist`);
  const ca = isSystem || mode === 'no-verify' ? undefined : read(sslrootcert, 'root.crt');
  if (mustVerify && !ca && !isSystem)
    warn(`PostgreSQL: sslmode=${mode} has no root certificate, so it is taken as sslrootcert=system`);
  // With no root certificate, the public CAs are trusted. Anyone can get a certificate from those, so the host name
  // must be checked even for `verify-ca`.
  const checksHost = mode === 'verify-full' || (mustVerify && !ca);
  const cert = read(sslcert, 'postgresql.crt');
  const tls: ConnectionOptions = {
    ca,
    crl: ca && read(sslcrl, 'root.crl'),
    cert,
    key: cert && read(sslkey, 'postgresql.key'),
    passphrase: parameters.sslpassword,
    minVersion: parameters.ssl_min_protocol_version as SecureVersion | undefined,
    maxVersion: parameters.ssl_max_protocol_version as SecureVersion | undefined,
    // libpq checks the chain in every mode once it has a root certificate.
    rejectUnauthorized: mustVerify || ca !== undefined,
    checkServerIdentity: (_, certificate) => (checksHost ? checkHost(host, certificate) : undefined),
    servername: isIP(host) ? undefined : host,
  };
  return mode === 'allow' ? [false, tls] : mode === 'prefer' ? [tls, false] : [tls];
}
