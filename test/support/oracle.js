import fontoxpath from 'fontoxpath';
import { parseXmlDocument } from 'slimdom';
import { NAMESPACES } from './random-queries.js';

const { evaluateXPath } = fontoxpath;

/** XPath sees one text node where the DOM has a run of text and CDATA. */
export function parseDom(xml) {
  const withoutCdata = xml.replace(/<!\[CDATA\[(.*?)\]\]>/gs, (_, text) =>
    text.replaceAll('&', '&amp;').replaceAll('<', '&lt;'),
  );
  return parseXmlDocument(withoutCdata);
}

export function evaluateOnDom(query, document) {
  const options = { namespaceResolver: (prefix) => NAMESPACES[prefix] ?? null };
  return evaluateXPath(query, document, null, null, evaluateXPath.ALL_RESULTS_TYPE, options);
}

/** A node or value of the DOM, in the form that `describeMatch` gives. */
export function describeItem(item) {
  if (typeof item !== 'object') return `=${item}`;
  const text = item.nodeType === 9 ? item.documentElement.textContent : item.textContent;
  return `${item.nodeName.replace(/^#.*/, '')}#${item.getAttribute?.('n') ?? ''}=${text}`;
}

export const describeMatch = ({ kind, name, attributes, text }) =>
  kind === 'value' ? `=${text}` : `${name}#${attributes.n ?? ''}=${text}`;
