import t from 'tap';
import { createRouter } from 'xsift';
import { CONFIGURATIONS } from '../support/library.js';

/** Each `▲` stands after the byte with which one match must come out. */
const CASES = [
  ['//b', '<r><b>1</b>▲<b/>▲</r>'],
  ['//b/@k', '<r><b k="1" m=">">▲x</b></r>'],
  ['//b/text()', '<r><b>1<![CDATA[2]]>3<c▲/>4<!-▲- c -->5</▲b></r>'],
  ['//comment() | //processing-instruction()', '<r><!-- c -->▲<?t d?>▲</r>'],
  ['/r[z]/b', '<r><b/><b/><z>▲▲</z><b/>▲</r>'],
  ['/r[not(z)]/b', '<r><b/></r>▲'],
  ['/r/b[last()]', '<r><b/><b/></r>▲'],
  ['/r/b[position() < last()]', '<r><b/><b>▲</b></r>'],
  ['/r[count(b) > 1]/@k', '<r k="1"><b/><b>▲</b></r>'],
  ["/r[contains(., 'ab')]/@k", '<r k="1">xa<i>b▲c</i></r>'],
  ["/r[x or b != 'no']/@k", '<r k="1"><b>ne▲ver</b></r>'],
  ['//b[following-sibling::c]', '<r><b/><c>▲</c></r>'],
  ['//b[following::c]', '<r><a><b/></a><a><c/>▲</a></r>'],
  ['//b[not(following-sibling::*[1]/self::c)]', '<r><b/><d>▲</d><c/></r>'],
  ['//b/concat(@k, c)', '<r><b k="1"><c>x</c>▲<d/></b></r>'],
  ['(//b)[2]', '<r><b/><b></b>▲<b/></r>'],
  ['/b', '<?xml version="1.0"?><b/>▲<?xml version="1.0" encoding="latin1"?><b/>▲<b/>▲'],
];

for (const [query, marked] of CASES) {
  t.test(query, async (t) => {
    for (const [name, configuration] of Object.entries(CONFIGURATIONS)) {
      const router = createRouter(configuration);
      let seen = '';
      router.subscribe(query, () => (seen += '▲'));
      for (const character of marked.replaceAll('▲', '')) {
        seen += character;
        router.write(Buffer.from(character));
      }
      t.equal(seen, marked, name);
    }
  });
}
