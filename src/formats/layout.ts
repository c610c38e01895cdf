/** The output formats, as a record program writes them. It must give the bytes that the formatter does. */
import type { Layout } from '../../automata/programs/program.js';
import type { Style } from './style.js';

/** Nothing, if the results need more than their values in a row. */
export function layoutOf(style: Style): Layout | undefined {
  const { output, fields, array = [], rawCells, wrap } = style;
  if (style.color || style.isTerminal || style.labels?.line || wrap || array.includes('#text')) return undefined;
  const terminator = style.null ? '\0' : '\n';
  const isTable = output === 'csv' || output === 'tsv';
  const separator = output === 'csv' ? ',' : '\t';
  const joints = fields.map(({ name }, at) =>
    output === 'json' ? `${at > 0 ? ',' : '{'}${JSON.stringify(name)}:` : at > 0 ? separator : '',
  );
  return {
    encoding: output === 'xml' ? 'markup' : output !== 'text' ? output : fields.length > 0 ? 'tsv' : 'plain',
    joints: [...joints, (output === 'json' && fields.length > 0 ? '}' : '') + terminator],
    guardsFormulas: isTable && !rawCells,
    lists: array,
  };
}

/** With `closing` before the end of each result. */
export function withClosing(layout: Layout, closing: string): Layout {
  return { ...layout, joints: layout.joints.with(-1, closing + layout.joints[layout.joints.length - 1]) };
}
