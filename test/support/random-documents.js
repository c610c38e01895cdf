const NAMES = ['a', 'a', 'b', 'b', 'c', 'p:a'];
const TEXTS = [
  '1',
  '2',
  '3',
  '2.5',
  'x',
  ' y ',
  'xy',
  'é𝄞',
  '&amp;',
  '&#50;',
  '<![CDATA[1]]>',
  '<![CDATA[x\r\n]]>',
  '\r\n',
  ']',
];

/** A small recursive document. Each element has its own number in `n`. */
export function randomDocument(random, size = 18) {
  let count = 0;
  const element = (depth) => {
    const name = random.pick(NAMES);
    // In the order of their local names, which is how the DOM engine sorts them.
    const attributes = [
      depth === 0 ? ' xmlns:p="urn:p"' : '',
      random.chance(50) ? ` k="${random.between(1, 3)}"` : '',
      random.chance(8) ? ` xml:lang="${random.pick(['en', 'en-GB', 'de'])}"` : '',
      random.chance(25) ? ` m='${random.pick(['x', 'y', '&#120;'])}'` : '',
      ` n="${++count}"`,
    ].join('');
    const content = random.repeat(depth === 0 ? 3 : 0, depth > 4 ? 1 : 5, () => {
      if (random.chance(60) && count < size) return element(depth + 1);
      return random.chance(85) ? random.pick(TEXTS) : random.pick(['<!--c-->', '<?t d?>']);
    });
    return content.length === 0 ? `<${name}${attributes}/>` : `<${name}${attributes}>${content.join('')}</${name}>`;
  };
  return element(0);
}
