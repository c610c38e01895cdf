/** What goes wrong with a connection, and whether another try could go better. */
import { XsiftError } from '../../../automata/errors.js';
import { ioError } from '../io-error.js';

/** Connecting again would end in the same way. */
export class Refusal extends XsiftError {
  constructor(message: string, cause?: unknown) {
    super('io', message, undefined, cause === undefined ? undefined : { cause });
  }
}

/** The server has said when to come back. */
export class Postponement extends XsiftError {
  readonly #milliseconds: number;

  constructor(problem: string, milliseconds: number) {
    super('io', `${problem}, and asks for a wait of ${Math.ceil(milliseconds / 1000)} s; --reconnect does so`);
    this.#milliseconds = milliseconds;
  }

  get milliseconds(): number {
    return this.#milliseconds;
  }
}

export const KEEP_TRYING = 'check the server, or keep trying with --reconnect';

const UNTRUSTED = /^(?:CERT_|UNABLE_TO_(?:GET|VERIFY)_|DEPTH_ZERO_|SELF_SIGNED_|INVALID_(?:CA|PURPOSE))/;
const WANTS_CERTIFICATE = /^ERR_SSL_.*ALERT_(?:.*CERTIFICATE|UNKNOWN_CA)/;

export function statusError(status: number, retryAfter = '', who = 'the server'): XsiftError {
  const problem = `${who} answered with status ${status}`;
  if (status === 407) return new Refusal(`${problem}; write the proxy as http://USER:PASSWORD@HOST:PORT`);
  if (status < 500 && status !== 408 && status !== 429) {
    const wantsCredentials = (status === 401 || status === 403) && who === 'the server';
    return new Refusal(`${problem}; ${wantsCredentials ? 'give credentials with --header' : 'check the URL'}`);
  }
  const wait = /^\d+$/.test(retryAfter) ? 1000 * Number(retryAfter) : Date.parse(retryAfter) - Date.now();
  return wait > 0 ? new Postponement(problem, wait) : new XsiftError('io', `${problem}; ${KEEP_TRYING}`);
}

export function networkError(doing: string, error: unknown): XsiftError {
  if (error instanceof XsiftError) return error;
  const { code, message, reason = message } = error as Error & { code?: unknown; reason?: string };
  if (UNTRUSTED.test(String(code)))
    return new Refusal(`the server's certificate is not trusted (${message}); name its authority with --cacert`, error);
  if (code === 'ERR_TLS_CERT_ALTNAME_INVALID')
    return new Refusal(`the server's certificate is for another name (${reason.trim()}); check the URL`, error);
  if (WANTS_CERTIFICATE.test(String(code)))
    return new Refusal(`the server wants a certificate that it trusts (${reason}); give --cert and --key`, error);
  if (/wrong version number/.test(message))
    return new Refusal('the server does not speak TLS; check the scheme and the port', error);
  return ioError(doing, error, KEEP_TRYING);
}
