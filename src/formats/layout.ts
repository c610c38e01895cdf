/** The output formats, as a record program writes them. It must give the bytes that the formatter does. */
import type { Layout } from '../../automata/programs/program.js';
import { isJsonList, isTable, type Style } from './style.js';

/** The items of a list have a separator before them instead. */
export const terminatorOf = (style: Style): string => (isJsonList(style) ? '' : style.null ? '\0' : '\n');

/** Nothing, if the results need more than their values in a row. */
export function layoutOf(style: Style): Layout | undefined {
  const { output, fields, array = [], rawCells, wrap, pretty } = style;
  const isShown = style.color || style.isTerminal || style.labels?.line;
  const isReshaped = style.split || (output !== 'json' && (wrap || pretty));
  if (isShown || isReshaped || array.includes('#text')) return undefined;
  const terminator = style.flatten ? '' : terminatorOf(style);
  const hasOthers = fields.length > 0 || style.labels?.query || style.labels?.file;
  const separator = output === 'csv' ? ',' : '\t';
  const joints = fields.map(({ name }, at) =>
    output === 'json' ? `${at > 0 ? ',' : '{'}${JSON.stringify(name)}:` : at > 0 ? separator : '',
  );
  return {
    encoding: output === 'xml' ? 'markup' : output !== 'text' ? output : fields.length > 0 ? 'tsv' : 'plain',
    joints: [...joints, (output === 'json' && fields.length > 0 ? '}' : '') + terminator],
    guardsFormulas: isTable(style) && !rawCells,
    flat: style.flatten ? (hasOthers ? 'after others' : 'only') : undefined,
    lists: array,
  };
}

/** With `closing` before the end of each result. */
export function withClosing(layout: Layout, closing: string): Layout {
  return { ...layout, joints: layout.joints.with(-1, closing + layout.joints[layout.joints.length - 1]) };
}
