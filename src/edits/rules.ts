/** Which changes a node can take. */
import { excerpt } from '../../automata/errors.js';
import { refusal, type Change, type TargetKind } from './changes.js';

export const isInside = (action: string): boolean => action === 'first' || action === 'into' || action === 'last';

/** Throws if the change cannot be made to a node of this kind. */
export function checkChange(
  { action, insertion, value, name }: Change,
  kind: TargetKind | 'attribute' | 'namespace',
): void {
  if (kind === 'element' && (action === 'value' || action === 'delete')) return;
  const what = kind === 'root' ? 'the root' : `${/^[ae]/.test(kind) ? 'an' : 'a'} ${kind} node`;
  const hasAttributes = !!insertion && insertion.attributes.length > 0;
  if (kind === 'root' || kind === 'namespace')
    throw refusal('XUTY0008', `${what} cannot be edited`, 'select an element, or insert before or after /*');
  if (isInside(action) && kind !== 'element')
    throw refusal('XUTY0005', `nothing can be inserted into ${what}`, 'select an element');
  if ((action === 'before' || action === 'after') && (kind === 'attribute' || hasAttributes))
    throw refusal(
      'XUTY0006',
      `attributes have no order, so nothing goes ${action} one, and none ${action} a node`,
      'insert into the element',
    );
  if (action === 'replace' && (kind === 'attribute' ? !insertion?.isEmpty : hasAttributes))
    throw refusal(
      kind === 'attribute' ? 'XUTY0011' : 'XUTY0010',
      'an attribute takes the place only of an attribute, and only attributes take its own',
      'write replace value of node',
    );
  if (name && (kind === 'text' || kind === 'comment'))
    throw refusal('XUTY0012', `${what} has no name`, 'select an element or an attribute');
  const { written = '', prefix } = name?.spelling ?? {};
  const isReserved =
    kind === 'attribute'
      ? written === 'xmlns'
      : kind === 'processing-instruction' && (!!prefix || /^xml$/i.test(written));
  if (isReserved) throw refusal('XQDY0044', `${what} cannot be named ${written}`, 'choose another name');
  const text = value?.text ?? '';
  if (kind === 'comment' ? /--|-$/.test(text) : kind === 'processing-instruction' && text.includes('?>'))
    throw refusal(
      kind === 'comment' ? 'XQDY0072' : 'XQDY0026',
      `${what} cannot hold ${excerpt(text)}`,
      kind === 'comment' ? 'leave out "--", and a last "-"' : 'leave out "?>"',
    );
}
