/**
 * Dependencies that load when a run first needs them, even in the middle of a synchronous write. Each is a literal
 * `require` in a CommonJS file, which a bundler can follow and still leave unevaluated.
 */

/** In an ES module bundle, a CommonJS package looks for Node's own modules in a global `require`, which is missing. */
function withBuiltins<Exports>(load: () => Exports): () => Exports {
  let exports: Exports | undefined;
  return () => {
    if (exports || 'require' in globalThis) return (exports ??= load());
    Object.assign(globalThis, { require: process.getBuiltinModule });
    try {
      return (exports = load());
    } finally {
      Reflect.deleteProperty(globalThis, 'require');
    }
  };
}

export = {
  saxes: (): typeof import('saxes') => require('saxes'),
  entities: (): typeof import('entities/decode') => require('entities/decode'),
  iconv: withBuiltins(() => {
    const iconv: typeof import('iconv-lite') = require('iconv-lite');
    // Its codecs load at the first look-up, and need Node's modules too.
    iconv.encodingExists('utf8');
    return iconv;
  }),
  ws: withBuiltins((): typeof import('ws') => require('ws')),
  proxyAgent: withBuiltins((): typeof import('https-proxy-agent') => require('https-proxy-agent')),
  eventParser: (): typeof import('eventsource-parser') => require('eventsource-parser'),
  yauzl: withBuiltins((): typeof import('yauzl') => require('yauzl')),
  picomatch: (): typeof import('picomatch') => require('picomatch'),
  nats: withBuiltins((): typeof import('@nats-io/transport-node') => require('@nats-io/transport-node')),
  jetstream: withBuiltins((): typeof import('@nats-io/jetstream') => require('@nats-io/jetstream')),
};
