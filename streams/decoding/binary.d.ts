/** The build writes this module: the converter's WebAssembly, in Base64. */
export const BINARY: string;
