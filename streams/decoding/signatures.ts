/** File formats, by their first bytes. */
export type Compression = 'gzip' | 'bzip2' | 'xz' | 'zstd';

const COMPRESSIONS: [Compression, string][] = [
  ['gzip', '\x1f\x8b'],
  ['bzip2', 'BZh'],
  ['xz', '\xfd7zXZ\0'],
  ['zstd', '\x28\xb5\x2f\xfd'],
  // A skippable frame, which parallel compressors put first.
  ['zstd', '\x50\x2a\x4d\x18'],
];

const OTHER_FORMATS: [string, string, string][] = [
  ['PK\x03\x04', 'a zip file', 'save it as a file named *.zip, and give the command that path'],
  ['7z\xbc\xaf', 'a 7z archive', 'take the XML out first, as with 7z x -so FILE | xsift …'],
  ['%PDF', 'a PDF file', 'give an XML file'],
  ['\x89PNG', 'a PNG image', 'give an XML file'],
  ['ElfFile', 'a binary Windows event log', 'export it with wevtutil qe FILE /lf:true /f:xml'],
  ['\x4c\x6f\xa7\x94', 'in EBCDIC', 'convert it with iconv'],
];

export const LONGEST_SIGNATURE = 7;

const headOf = (bytes: Uint8Array) => String.fromCharCode(...bytes.subarray(0, LONGEST_SIGNATURE));

export function compressionOf(bytes: Uint8Array): Compression | undefined {
  const head = headOf(bytes);
  return COMPRESSIONS.find(([, signature]) => head.startsWith(signature))?.[0];
}

/** The second is a zip file with no members. */
export const isZip = (bytes: Uint8Array): boolean => ['PK\x03\x04', 'PK\x05\x06'].includes(headOf(bytes).slice(0, 4));

/** Whether more bytes could make these a signature. */
export function mayBeSignature(bytes: Uint8Array): boolean {
  const head = headOf(bytes);
  const signatures = [
    ...COMPRESSIONS.map(([, signature]) => signature),
    ...OTHER_FORMATS.map(([signature]) => signature),
  ];
  return signatures.some((signature) => signature.length > head.length && signature.startsWith(head));
}

export function binaryFormatOf(bytes: Uint8Array): { problem: string; remedy: string } | undefined {
  const compression = compressionOf(bytes);
  if (compression)
    return { problem: `the input is compressed with ${compression}, not XML`, remedy: 'decompress it first' };
  const [, name, remedy] = OTHER_FORMATS.find(([signature]) => headOf(bytes).startsWith(signature)) ?? [];
  return remedy ? { problem: `the input is ${name}, not XML that can be read`, remedy } : undefined;
}
