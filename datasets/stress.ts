/** Inputs that make a careless engine quadratic, or worse. Each is a function of its size. */
import { Random } from './random.js';

export interface Stress {
  readonly name: string;
  readonly query: string;
  /** The larger of the two sizes to compare. */
  readonly size: number;
  build(size: number): string;
}

const times = (count: number, make: (index: number) => string) =>
  Array.from({ length: count }, (_, index) => make(index)).join('');

function randomNesting(elements: number): string {
  const random = new Random(1);
  const open: string[] = [];
  const close = () => `</${open.pop()}>`;
  const step = () => {
    const closed = times(open.length > 24 ? random.below(3) : 0, close);
    return `${closed}<${open[open.push(random.pick(['a', 'b'])) - 1]}>`;
  };
  const body = times(elements, () => (open.length > 60 ? times(30, close) : '') + step());
  return `<r>${body}${times(open.length, close)}</r>`;
}

export const STRESSES: readonly Stress[] = [
  {
    name: 'one long attribute',
    query: 'string-length(/r/@k)',
    size: 27e6,
    build: (size) => `<r k="${'v>'.repeat(size / 2)}"/>`,
  },
  { name: 'one long text', query: 'string-length(/r)', size: 27e6, build: (size) => `<r>${'t'.repeat(size)}</r>` },
  {
    name: 'one long comment',
    query: 'count(//comment())',
    size: 27e6,
    build: (size) => `<r><!--${'c'.repeat(size)}--></r>`,
  },
  {
    name: 'distinct names',
    query: 'count(/r/*)',
    size: 900_000,
    build: (size) => `<r>${times(size, (n) => `<n${n}/>`)}</r>`,
  },
  {
    name: 'attributes on an element',
    query: 'count(//@*)',
    size: 9000,
    build: (size) => `<r>${`<e${times(size, (n) => ` a${n}="${n}"`)}/>`.repeat(20)}</r>`,
  },
  {
    name: 'nested namespace declarations',
    query: 'count(//Q{urn:0}e)',
    size: 9000,
    build: (size) => (times(size, (n) => `<p0:e xmlns:p${n}="urn:${n}">`) + '</p0:e>'.repeat(size)).repeat(20),
  },
  { name: 'random nesting', query: `count(//a${'/*'.repeat(20)})`, size: 300_000, build: randomNesting },
  {
    name: 'depth',
    query: 'count(//a[d]/a[e]//c)',
    size: 9000,
    build: (size) => ('<a><c/>'.repeat(size) + '<d/><e/></a>'.repeat(size)).repeat(20),
  },
  {
    name: 'siblings',
    query: 'count(//e[following-sibling::z])',
    size: 270_000,
    build: (size) => `<r>${'<e/>'.repeat(size)}<z/></r>`,
  },
];
