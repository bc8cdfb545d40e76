import {
  type ChannelCredentials,
  type ClientOptions,
  credentials,
  InterceptingCall,
  type Interceptor,
} from '@grpc/grpc-js';
import { MAX_BUNDLE_BYTES, MIB } from '../../framework/limits.js';
import { PROTOCOL_VERSION } from '../../proto/index.js';
import { parseAddress } from './address.js';

export const MAX_MESSAGE_BYTES = MAX_BUNDLE_BYTES + MIB;
export const TOKEN_HEADER = 'authorization';
export const VERSION_HEADER = 'troupe-protocol';

/** What lets one process into a cluster. */
export interface Access {
  readonly token: string;
}

/** grpc-js has no keepalive by default, and its reconnects back off for minutes. */
export const CHANNEL_OPTIONS = {
  'grpc.max_receive_message_length': MAX_MESSAGE_BYTES,
  'grpc.max_send_message_length': MAX_MESSAGE_BYTES,
  'grpc.keepalive_time_ms': 2000,
  'grpc.keepalive_timeout_ms': 8000,
  'grpc.initial_reconnect_backoff_ms': 100,
  'grpc.max_reconnect_backoff_ms': 1000,
  'grpc.enable_channelz': 0,
  'grpc.enable_retries': 0,
  'grpc.enable_http_proxy': 0,
  'grpc.service_config_disable_resolution': 1,
  'grpc-node.flow_control_window': 2 * MIB,
};

type ClientClass<Client> = new (address: string, credentials: ChannelCredentials, options?: ClientOptions) => Client;

export function connect<Client>(service: ClientClass<Client>, address: string, { token }: Access): Client {
  parseAddress(address);
  const identify: Interceptor = (options, next) =>
    new InterceptingCall(next(options), {
      start(metadata, listener, proceed) {
        metadata.set(TOKEN_HEADER, `Bearer ${token}`);
        metadata.set(VERSION_HEADER, PROTOCOL_VERSION);
        proceed(metadata, listener);
      },
    });
  return new service(`dns:${address}`, credentials.createInsecure(), { ...CHANNEL_OPTIONS, interceptors: [identify] });
}
