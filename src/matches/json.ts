/** Elements as JSON. The text is built as elements close, so no depth can overflow the stack. */
import { isBlank } from '../../automata/values/atoms.js';
import { attributesOf, isDeclaration, walkMarkup } from './markup.js';

interface Open {
  readonly name: string;
  /** The JSON values under each key. */
  readonly members: Map<string, string[]>;
  text: string;
}

function jsonOf({ members, text }: Open, lists: readonly string[]): string {
  if (members.size === 0) return JSON.stringify(text);
  if (!isBlank(text)) members.set('#text', [JSON.stringify(text)]);
  let json = '';
  for (const [key, values] of members) {
    const value =
      values.length > 1 || lists.includes(key) ? `[${values.reduce((all, each) => `${all},${each}`)}]` : values[0];
    json += `${json && ','}${JSON.stringify(key)}:${value}`;
  }
  return `{${json}}`;
}

/** `lists` are the names of the children that make a list even when there is one. The root is an object of its elements. */
export function markupToJson(xml: string, isRoot: boolean, lists: readonly string[] = []): string {
  const stack: Open[] = [{ name: '', members: new Map(), text: '' }];
  let last = '';
  walkMarkup(xml, {
    start(name, attributes) {
      const members = new Map<string, string[]>();
      for (const [key, value] of attributesOf(attributes))
        if (!isDeclaration(key)) members.set(`@${key}`, [JSON.stringify(value)]);
      stack.push({ name, members, text: '' });
    },
    text: (text) => (stack[stack.length - 1].text += text),
    end() {
      const closed = stack.pop() as Open;
      const { members } = stack[stack.length - 1];
      last = jsonOf(closed, lists);
      if (!members.get(closed.name)?.push(last)) members.set(closed.name, [last]);
    },
  });
  return isRoot ? jsonOf(stack[0], lists) : last;
}
