/** Seeded documents of any size, in the shapes that the benchmarks use. */
import { Random } from './random.js';

interface Shape {
  readonly opening: string;
  readonly closing: string;
  record(number: number, random: Random): string;
}

const VOCABULARY = [
  ...['invoice', 'session', 'gateway', 'replica', 'latency', 'parcel', 'voucher', 'ledger', 'thread', 'buffer'],
  ...['linen', 'walnut', 'autumn', 'harbour', 'signal', 'backup', 'tenant', 'quota', 'route', 'token', 'batch'],
  ...['lease', 'cursor', 'marble', 'summer', 'a', 'to', 'in', 'has', 'into', 'after', 'but', 'its'],
  ...['résumé', 'Straße', 'crème', 'сервер', '配送'],
];
const DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n';
const FIRST_MOMENT = Date.UTC(2026, 0, 1);

const phrase = (random: Random, least: number, most: number) =>
  random.repeat(least, most, () => random.pick(VOCABULARY)).join(' ');
const moment = (number: number) => new Date(FIRST_MOMENT + 41 * number).toISOString();
const amount = (random: Random, most: number) => (random.below(100 * most) / 100).toFixed(2);
const lines = (indent: string, parts: string[]) => parts.map((part) => `${indent}${part}\n`).join('');

function levelOf(random: Random): string {
  const percentile = random.below(100);
  return percentile >= 99 ? 'ERROR' : percentile >= 94 ? 'WARN' : percentile >= 70 ? 'DEBUG' : 'INFO';
}

function entry(number: number, random: Random): string {
  const level = levelOf(random);
  const service = random.pick(['login', 'orders', 'search', 'mail']);
  const method = random.pick(['GET', 'GET', 'POST', 'PUT']);
  const children = [
    `<message>${phrase(random, 6, 19)}</message>`,
    `<request method="${method}" path="/v2/${random.pick(VOCABULARY)}?from=${random.below(60)}&amp;limit=25"/>`,
    `<status>${level === 'ERROR' ? 503 : random.pick([200, 200, 200, 201, 404])}</status>`,
    `<duration>${random.below(1000)}</duration>`,
  ];
  const frame = () => `<frame line="${random.between(1, 950)}">lib.${random.pick(VOCABULARY)}.&lt;main&gt;</frame>`;
  if (level === 'ERROR') children.push(`<stack>${random.repeat(3, 10, frame).join('')}</stack>`);
  const attributes = `id="${number}" time="${moment(number)}" level="${level}" service="${service}"`;
  return `  <entry ${attributes}>\n${lines('    ', children)}  </entry>\n`;
}

function item(number: number, random: Random): string {
  const children = [
    `<g:id>${number}</g:id>`,
    `<title>${phrase(random, 4, 8)}</title>`,
    `<link>https://store.example/i/${number}?ref=rss&amp;n=${random.below(10)}</link>`,
    `<description><![CDATA[<p>${phrase(random, 40, 160)}</p><p>${phrase(random, 20, 80)}</p>]]></description>`,
    `<category>${random.pick(VOCABULARY)}</category>`,
    `<g:price currency="EUR">${amount(random, 500)}</g:price>`,
    `<g:availability>${random.chance(5) ? 'out of stock' : 'in stock'}</g:availability>`,
  ];
  return `<item>\n${lines('  ', children)}</item>\n`;
}

/** The symbols are `S0` up to `S4999`, unless fewer are asked for. */
export function trade(number: number, random: Random, symbols = 5000): string {
  const attributes = `seq="${number}" symbol="S${random.below(symbols)}" venue="${random.pick(['XAMS', 'XPAR', 'XETR'])}"`;
  const details = `<time>${moment(number)}</time><volume>${50 * random.between(1, 100)}</volume>`;
  return `<trade ${attributes}>${details}<price>${amount(random, 400)}</price></trade>\n`;
}

function place(number: number, random: Random): string {
  const degrees = (least: number, span: number) => (least + random.below(span * 1e6) / 1e6).toFixed(7);
  const position = `lat="${degrees(48, 7)}" lon="${degrees(5, 10)}"`;
  const opening = `  <node id="${number}" ${position} version="${random.between(1, 12)}" timestamp="${moment(number)}" uid="${random.below(8000)}"`;
  if (random.chance(80)) return `${opening}/>\n`;
  const tags = {
    [random.pick(['amenity', 'leisure'])]: random.pick(['cafe', 'library', 'pub', 'park', 'pitch', 'clinic', 'atm']),
    name: phrase(random, 1, 3).replace(/[^ -ÿ]/g, 'ø'),
    operator: random.pick(['city', 'county', 'private']),
  };
  const children = Object.entries(tags).map(([key, value]) => `<tag k="${key}" v="${value}"/>`);
  return `${opening}>\n${lines('    ', children)}  </node>\n`;
}

function post(number: number, random: Random): string {
  const body = random.repeat(2, 6, () => `&lt;p&gt;${phrase(random, 8, 36)}&lt;/p&gt;&#xA;`).join('');
  const tags = random.repeat(2, 2, () => `&lt;${random.pick(VOCABULARY)}&gt;`).join('');
  const facts = `Id="${number}" CreationDate="${moment(number)}" Score="${random.below(60)}" ViewCount="${random.below(9000)}"`;
  return `  <row ${facts} Body="${body}" Title="${phrase(random, 5, 9)}" Tags="${tags}" />\r\n`;
}

function measurement(number: number, random: Random): string {
  const type = random.pick(['StepCount', 'HeartRate', 'BodyMass', 'FlightsClimbed', 'OxygenSaturation']);
  const unit = type === 'StepCount' ? '' : ' unit="other"';
  const opening = ` <Record type="HKQuantityTypeIdentifier${type}" sourceName="Phone"${unit} startDate="${moment(900 * number)}" value="${random.below(250)}"`;
  return random.chance(60)
    ? `${opening}/>\n`
    : `${opening}>\n  <MetadataEntry key="Posture" value="${random.below(4)}"/>\n </Record>\n`;
}

function page(number: number, random: Random): string {
  const paragraph = () =>
    `${phrase(random, 20, 50)} [[${phrase(random, 1, 3)}]] &lt;ref group=&quot;n&quot;&gt;${phrase(random, 3, 7)}&lt;/ref&gt;\n`;
  const text = `${random.repeat(2, 30, paragraph).join('')}[[Category:${random.chance(2) ? 'Lighthouses' : random.pick(VOCABULARY)}]]`;
  const revision = `<revision><timestamp>${moment(number)}</timestamp><text xml:space="preserve">${text}</text></revision>`;
  const children = [
    `<title>${phrase(random, 1, 3)}</title>`,
    `<ns>${random.chance(75) ? 0 : 10}</ns>`,
    `<id>${number}</id>`,
    revision,
  ];
  return `  <page>\n${lines('    ', children)}  </page>\n`;
}

function event(number: number, random: Random): string {
  const id = random.chance(3) ? 4625 : random.pick([4624, 4648, 4688]);
  const when = `<TimeCreated SystemTime='${moment(number)}'/><EventRecordID>${number}</EventRecordID>`;
  const system = `<Provider Name='Auditing'/><EventID>${id}</EventID><Level>4</Level>${when}<Computer>pc${random.below(30)}</Computer>`;
  const data = ['TargetUserName', 'WorkstationName', 'LogonProcessName', 'ProcessName', 'IpAddress'].map(
    (name) => `<Data Name='${name}'>${random.pick(VOCABULARY)}${random.below(70)}</Data>`,
  );
  const namespace = 'http://schemas.microsoft.com/win/2004/08/events/event';
  return `<Event xmlns='${namespace}'><System>${system}</System><EventData>${data.join('')}</EventData></Event>\r\n`;
}

export const WORKLOADS = {
  /** Flat records with attributes. */
  log: { opening: `${DECLARATION}<log>\n`, closing: '</log>\n', record: entry },
  /** Namespaces, CDATA and long text. */
  feed: {
    opening: `${DECLARATION}<rss version="2.0" xmlns:g="http://base.google.com/ns/1.0">\n<channel>\n<title>Products</title>\n`,
    closing: '</channel>\n</rss>\n',
    record: item,
  },
  /** Small messages in one root. */
  ticker: { opening: `${DECLARATION}<ticker>\n`, closing: '</ticker>\n', record: trade },
  /** One document a message. */
  ticks: { opening: '', closing: '', record: (number, random) => `<?xml version="1.0"?>${trade(number, random)}` },
  /** OpenStreetMap's shape: many attributes, and little text. */
  map: { opening: `${DECLARATION}<osm version="0.6">\n`, closing: '</osm>\n', record: place },
  /** Stack Exchange's: escaped HTML in an attribute. */
  posts: { opening: `\ufeff${DECLARATION}<posts>\r\n`, closing: '</posts>', record: post },
  /** Apple Health's: a DTD with a default. */
  health: {
    opening: `${DECLARATION}<!DOCTYPE HealthData [<!ATTLIST Record unit CDATA "count">]>\n<HealthData>\n`,
    closing: '</HealthData>\n',
    record: measurement,
  },
  /** Wikipedia's: long escaped text, in a default namespace. */
  wiki: {
    opening: '<mediawiki xmlns="http://www.mediawiki.org/xml/export-0.11/">\n',
    closing: '</mediawiki>\n',
    record: page,
  },
  /** Windows events: no root, and a declaration on each record. */
  events: { opening: '', closing: '', record: event },
} satisfies Record<string, Shape>;

export type Workload = keyof typeof WORKLOADS;

/** A whole document of a little over `bytes`, in pieces. */
export function* generate(workload: Workload, bytes: number, seed = 1): Generator<string> {
  const { opening, closing, record } = WORKLOADS[workload] as Shape;
  const random = new Random(seed);
  yield opening;
  for (let size = 0, number = 0; size < bytes;) {
    let piece = '';
    while (piece.length < Math.min(1 << 15, bytes - size)) piece += record(++number, random);
    size += Buffer.byteLength(piece);
    yield piece;
  }
  yield closing;
}
