/** Refuses, before anything is opened, an address or an option that cannot work. */
import { excerpt, usage } from '../../automata/errors.js';
import { unescaped } from './network/address.js';
import { greetingsOf, type SourceOptions } from './source.js';

export const NETWORK_INPUT = /^(https?|wss?|tcp|tls|nats):\/\//i;

const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;

function checkHeaders(headers: Record<string, string>): void {
  for (const [name, value] of Object.entries(headers)) {
    if (!TOKEN.test(name)) throw usage(`${excerpt(name)} is no header name; write --header 'Name: value'`);
    if (/[^\t\x20-\x7e\x80-\uffff]/.test(value)) throw usage(`the header ${name} holds a control character; remove it`);
    const offered = /^sec-websocket-protocol$/i.test(name) ? (value.match(/[^\s,]+/g) ?? []) : [];
    const wrong = offered.find((protocol) => !TOKEN.test(protocol));
    if (wrong) throw usage(`${excerpt(wrong)} is no subprotocol; give names with commas between them`);
  }
}

function checkNats({ pathname, href }: URL, { queue, durable }: SourceOptions): void {
  const subject = unescaped(pathname.slice(1));
  if (!subject) throw usage('a NATS input needs a subject; write nats://HOST/SUBJECT');
  if (/[?#]/.test(href)) throw usage('a NATS subject ends at "?" or "#"; write them as %3F and %23');
  if (/\s|^\.|\.\.|\.$|(?:^|\.)>\./.test(subject))
    throw usage(`${excerpt(subject)} is no NATS subject; write words with dots between them, and > only last`);
  if (queue !== undefined && durable !== undefined)
    throw usage('a durable consumer is shared already; leave out --queue');
  if (/\s/.test(queue ?? '')) throw usage('the name of a queue cannot hold white space; remove it');
  if (durable !== undefined && !/^[^\s.*>/\\]+$/.test(durable))
    throw usage(`--durable cannot be ${excerpt(durable)}; give a name with none of . * > / \\ or white space`);
}

export function checkSourceOptions(input: unknown, options: SourceOptions): void {
  const { follow, reconnect, queue, durable, creds, idleTimeout, cert, key } = options;
  const url = input instanceof URL ? input : undefined;
  const protocol = url?.protocol.slice(0, -1) ?? '';
  const isNetwork = NETWORK_INPUT.test(url?.href ?? '');
  if (url && !isNetwork && protocol !== 'file')
    throw usage(`${protocol}: inputs are not supported; use file, http, https, ws, wss, tcp, tls or nats`);
  if (follow && protocol !== 'file')
    throw usage('--follow needs a file; a pipe or a connection is read to its end anyway');
  if (reconnect && !isNetwork) throw usage('--reconnect needs a network input; for a file, use --follow');
  if ((queue ?? durable ?? creds) !== undefined && protocol !== 'nats')
    throw usage('--queue, --durable and --creds need a nats:// input');
  if (greetingsOf(options).length > 0 && !/^(?:wss?|tcp|tls)$/.test(protocol))
    throw usage('--send needs a ws://, wss://, tcp:// or tls:// input');
  if (idleTimeout !== undefined && !(idleTimeout > 0))
    throw usage('--idle-timeout needs a number of seconds above 0; leave it out to wait for ever');
  if (key !== undefined && cert === undefined) throw usage('--key needs its certificate; add --cert');
  if (!url || !isNetwork) return;
  if (protocol === 'nats') checkNats(url, options);
  if (/^(?:tcp|tls)$/.test(protocol) && !url.port)
    throw usage(`this input needs a port; write ${protocol}://HOST:PORT`);
  if (protocol.startsWith('ws') && url.href.includes('#')) throw usage('a WebSocket URL cannot hold "#"; write %23');
  if (/^(?:http|ws)/.test(protocol)) checkHeaders(options.headers ?? {});
}
