import { BlockList, isIP } from 'node:net';
import { TroupeError } from '../../framework/errors.js';

export interface Address {
  /** An IPv6 address keeps its brackets. */
  readonly host: string;
  readonly port: number;
}

const loopback = new BlockList();
loopback.addSubnet('127.0.0.0', 8);
loopback.addAddress('::1', 'ipv6');

export function parseAddress(text: string): Address {
  const match = /^(\[[0-9a-f:.]+\]|[\w.-]+):(\d{1,5})$/i.exec(text);
  if (!match || Number(match[2]) > 65535)
    throw new TroupeError('usage', `"${text}" is not an address; write HOST:PORT, as in 127.0.0.1:7070`);
  return { host: match[1], port: Number(match[2]) };
}

export function isLoopback({ host }: Address): boolean {
  const bare = host.replace(/^\[|\]$/g, '');
  return bare === 'localhost' || (isIP(bare) !== 0 && loopback.check(bare, isIP(bare) === 6 ? 'ipv6' : 'ipv4'));
}
