/** The compiled scanner in base64. The build writes this module, so that a bundler carries it along. */
export declare const BINARY: string;
