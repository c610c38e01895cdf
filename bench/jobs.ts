/** What people do most: a title, an input, and the command's arguments. */
import type { Workload } from '../datasets/workloads.js';

export type JobInput = Workload | 'log in UTF-16' | 'map in Latin-1';

const fields = (...list: string[]) => list.flatMap((field) => ['-f', field]);
const ERRORS = "/log/entry[@level='ERROR']";

export const JOBS: readonly (readonly [string, JobInput, string[]])[] = [
  ['select by an attribute', 'log', [ERRORS]],
  ['`and`, `or`', 'log', ["//entry[@service='orders' and (status=404 or duration>990)]/@id"]],
  ['a range of time', 'log', ["//entry[@time ge '2026-01-01T02:00' and @time lt '2026-01-01T02:05']"]],
  ['`contains`', 'log', ['-c', "//entry[contains(message, 'gateway latency')]"]],
  ['`matches`', 'log', ['-c', "//entry[matches(message, 'gate(way)? la', 'i')]"]],
  ['wildcards', 'log', ['-c', "/*/*[@level='ERROR']"]],
  ['text nodes', 'log', ['//entry/message/text()']],
  [
    'six fields to CSV',
    'log',
    ['//entry', ...fields('@id', '@time', '@level', 'message', 'request/@path', 'duration'), '-o', 'csv'],
  ],
  ['all to JSON', 'log', ['-o', 'json', '//entry']],
  ['`--exclude`', 'log', ['-v', "//entry[@level='DEBUG']"]],
  ['`--paths`', 'log', ['--paths']],
  ['`--recover`', 'log', ['--recover', ERRORS]],
  ['`--strict`', 'log', ['--strict', ERRORS]],
  ['a bound prefix', 'feed', ['-N', 'b=http://base.google.com/ns/1.0', "//item[b:availability='out of stock']/b:id"]],
  [
    'fields and `--let`',
    'feed',
    ['//item', '--let', 'shop=/rss/channel/title', ...fields('shop=$shop', 'g:id', 'title', 'description', 'g:price')],
  ],
  [
    'a nested predicate, to CSV',
    'map',
    ["/osm/node[tag[@k='amenity' and @v='cafe']]", ...fields('@lat', '@lon', "name=tag[@k='name']/@v"), '-o', 'csv'],
  ],
  ['four comparisons', 'map', ['-c', '/osm/node[@lat>52.2 and @lat<52.6 and @lon>13 and @lon<13.8]']],
  ['all to JSON', 'posts', ['-o', 'json', '/posts/row']],
  ['search an escaped attribute', 'posts', ["/posts/row[contains(@Tags, '<ledger>')][@Score>50]/@Title"]],
  [
    'defaults, to CSV',
    'health',
    ["//Record[@type='HKQuantityTypeIdentifierStepCount']", ...fields('@startDate', '@value', '@unit'), '-o', 'csv'],
  ],
  ['search long text', 'wiki', ['-t', "//page[ns=0][contains(revision/text, '[[Category:Lighthouses')]/title"]],
  ['long text to JSON', 'wiki', ['//page', ...fields('title', 'text=revision/text')]],
  [
    'fields of a few',
    'events',
    [
      '/Event[System/EventID=4625]',
      ...fields('time=System/TimeCreated/@SystemTime', "user=EventData/Data[@Name='TargetUserName']"),
    ],
  ],
  ['select documents', 'ticks', ["/trade[@symbol='S17'][price>200]"]],
  ['select', 'log in UTF-16', [ERRORS]],
  ['count', 'map in Latin-1', ['-c', '/osm/node[@lat>52.2]']],
];
