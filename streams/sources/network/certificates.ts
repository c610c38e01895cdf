/** `--cacert`, `--cert` and `--key`. They are read at each connect, so a renewed file takes effect. */
import fs from 'node:fs';
import tls from 'node:tls';
import { describeSystemError } from '../io-error.js';
import type { SourceOptions } from '../source.js';
import { Refusal } from './failures.js';

export function readSecret(flag: string, file: string): string {
  try {
    return fs.readFileSync(file, 'utf8');
  } catch (error) {
    throw new Refusal(`cannot read ${file}: ${describeSystemError(error)}; check the path after ${flag}`, error);
  }
}

export function authoritiesOf({ cacert }: SourceOptions): string | undefined {
  const text = cacert === undefined ? undefined : readSecret('--cacert', cacert);
  if (text === undefined || text.includes('CERTIFICATE-----')) return text;
  throw new Refusal(`${cacert} holds no certificate; give --cacert a PEM file`);
}

/** The server must prove to be one of `hosts`. Over a socket made by others, Node would ask for `localhost`. */
export function tlsOptionsFor(options: SourceOptions, ...hosts: string[]) {
  const { cert, key = cert } = options;
  const identity = cert && key ? { cert: readSecret('--cert', cert), key: readSecret('--key', key) } : undefined;
  try {
    if (identity) tls.createSecureContext(identity);
  } catch (error) {
    const { message, reason = message } = error as Error & { reason?: string };
    const remedy = 'give --cert a PEM certificate, and --key its PEM key with no passphrase';
    throw new Refusal(`cannot use the certificate ${cert} (${reason}); ${remedy}`, error);
  }
  const checkServerIdentity = (_name: string, certificate: tls.PeerCertificate) => {
    const mismatches = hosts.map((host) => tls.checkServerIdentity(host, certificate));
    return mismatches.includes(undefined) ? undefined : mismatches[0];
  };
  return { ca: authoritiesOf(options), ...identity, checkServerIdentity };
}
