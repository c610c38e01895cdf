import { XsiftError } from '../../../automata/errors.js';

/** An HTTP answer that is not a success. */
export class StatusError extends XsiftError {
  readonly #status: number;

  constructor(status: number) {
    const remedy = status === 401 || status === 403 ? 'give credentials with --header' : 'check the URL';
    super('io', `the server answered with status ${status}; ${remedy}`);
    this.#status = status;
  }

  /** Asking again would get the same answer. */
  get isPermanent(): boolean {
    return this.#status < 500 && this.#status !== 408 && this.#status !== 429;
  }
}

export function withoutCredentials(url: URL): URL {
  return Object.assign(new URL(url), { username: '', password: '' });
}
