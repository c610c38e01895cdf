/** Asks saxes about one piece of a document at a time. */
import type { SaxesParser } from 'saxes';
import packages from '../packages.cjs';
import { Fault } from './tape.js';

/** Saxes' messages, by the faults that they report. What is not here is a bad character. */
const FAULTS: [RegExp, Fault][] = [
  [/"\]\]>"/, Fault.CdataEnd],
  [/character entity/, Fault.CharacterReference],
  [/in tag name/, Fault.NameCharacter],
  [/duplicate attribute/, Fault.RepeatedAttribute],
  [/without value|unquoted/, Fault.AttributeValue],
  [/attribute|forward-slash/, Fault.Tag],
  [/clos(e|ing) tag/, Fault.WrongEndTag],
  [/malformed comment/, Fault.DoubleHyphen],
];

/** Which entities exist is the DTD's business. */
const ANY_ENTITY = new Proxy({}, { get: () => '' }) as Record<string, string>;

export class SaxesChecker {
  /** The first fault, and how many UTF-16 units of the last piece saxes had read by then. */
  fault: Fault | undefined = undefined;
  faultAfter = 0;
  /** The last piece ended a start tag. */
  opened = false;
  attributes = 0;
  private readonly saxes: SaxesParser<{ fragment: true }>;
  private written = 0;

  constructor(open: readonly string[], version: '1.0' | '1.1') {
    const { SaxesParser } = packages.saxes();
    const saxes = new SaxesParser({ fragment: true, defaultXMLVersion: version, forceXMLVersion: true });
    this.saxes = saxes as SaxesParser<{ fragment: true }>;
    saxes.ENTITIES = ANY_ENTITY;
    saxes.on('opentagstart', () => (this.attributes = 0));
    saxes.on('attribute', () => this.attributes++);
    saxes.on('opentag', () => (this.opened = true));
    saxes.on('error', ({ message }) => {
      if (this.fault !== undefined) return;
      this.fault = FAULTS.find(([pattern]) => pattern.test(message))?.[1] ?? Fault.Character;
      this.faultAfter = saxes.position - this.written;
    });
    // Outside all elements saxes checks less, so there is always one.
    for (const name of ['_', ...open]) this.check(`<${name || '_'}>`);
  }

  check(piece: string): boolean {
    this.opened = false;
    this.saxes.write(piece);
    this.written += piece.length;
    return this.fault === undefined;
  }
}
