/** The little of the WebAssembly API that is used, which Node's type declarations leave to the DOM's. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: unknown };
};

const compiled = new Map<string, object>();

/** Nothing, if there is no WebAssembly, no SIMD, or no address space left. */
export function instantiate<Exports>(base64: string, imports: object = {}): Exports | undefined {
  try {
    const module = compiled.get(base64) ?? new WebAssembly.Module(Buffer.from(base64, 'base64'));
    compiled.set(base64, module);
    return new WebAssembly.Instance(module, imports).exports as Exports;
  } catch {
    return undefined;
  }
}
