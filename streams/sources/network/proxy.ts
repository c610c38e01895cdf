/** Proxies from the environment, by curl's rules. */
import type { Agent } from 'node:http';
import net from 'node:net';
import type { XsiftError } from '../../../automata/errors.js';
import packages from '../../packages.cjs';
import type { SourceOptions } from '../source.js';
import { basicCredentials, hostOf, withoutCredentials } from './address.js';
import { authoritiesOf } from './certificates.js';
import { Refusal, statusError } from './failures.js';

type Environment = Record<string, string | undefined>;

const USUAL_PROXY_PORT = '1080';

export const isSecure = ({ protocol }: URL): boolean => protocol === 'https:' || protocol === 'wss:';

function isInRange(host: string, range: string): boolean {
  const [, address = '', bits] = /^\[?([^\]/]*)\]?(?:\/(\d+))?$/.exec(range) ?? [];
  const [family, width] = net.isIPv6(host) ? (['ipv6', 128] as const) : (['ipv4', 32] as const);
  if (net.isIP(address) !== net.isIP(host) || Number(bits) > width) return false;
  const list = new net.BlockList();
  list.addSubnet(address, Number(bits ?? width), family);
  return list.check(host, family);
}

function isExempt(host: string, exemptions: string): boolean {
  if (exemptions.trim() === '*') return true;
  const entries = exemptions.toLowerCase().match(/[^\s,]+/g) ?? [];
  if (net.isIP(host)) return entries.some((range) => isInRange(host, range));
  return entries.some((domain) => `.${host.replace(/\.$/, '')}`.endsWith(`.${domain.replace(/^\.|\.$/g, '')}`));
}

export function proxyFor(url: URL, environment: Environment = process.env): URL | undefined {
  // In a CGI program, HTTP_PROXY is a header of the request.
  const own = isSecure(url)
    ? ['https_proxy', 'HTTPS_PROXY']
    : ['http_proxy', ...(environment.REQUEST_METHOD ? [] : ['HTTP_PROXY'])];
  const name = [...own, 'all_proxy', 'ALL_PROXY'].find((each) => environment[each]);
  if (!name || isExempt(hostOf(url), environment.no_proxy || environment.NO_PROXY || '')) return undefined;
  const text = (environment[name] as string).replace(/^(?![a-z\d]+:\/\/)/i, 'http://');
  if (!/^https?:/i.test(text) || !URL.canParse(text))
    throw new Refusal(`${name} names no HTTP proxy; write http://HOST:PORT, or add ${hostOf(url)} to NO_PROXY`);
  const proxy = new URL(text);
  if (proxy.protocol === 'http:' && !/:\d+(?:\/|$)/.test(text)) proxy.port = USUAL_PROXY_PORT;
  return proxy;
}

export function proxyHeaders(proxy: URL): Record<string, string> {
  const credentials = basicCredentials(proxy);
  return credentials ? { 'Proxy-Authorization': credentials } : {};
}

/** The options of a request that goes through a CONNECT tunnel. A proxy that refuses one fails it by `refuse`. */
export function tunnel(
  proxy: URL,
  url: URL,
  options: SourceOptions,
  refuse: (error: XsiftError) => void,
): { agent: Agent; secureEndpoint: boolean } {
  const settings = { headers: proxyHeaders(proxy), ca: authoritiesOf(options), signal: options.signal };
  const agent = new (packages.proxyAgent().HttpsProxyAgent)(withoutCredentials(proxy), settings);
  agent.on('proxyConnect', ({ statusCode }: { statusCode: number }) => {
    if (statusCode !== 200) refuse(statusError(statusCode, undefined, `the proxy ${proxy.host}`));
  });
  return { agent, secureEndpoint: isSecure(url) };
}
