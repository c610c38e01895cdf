<mediawiki xmlns="http://www.mediawiki.org/xml/export-0.11/">
  <page><title>Lighthouse</title><ns>0</ns><revision><text>A tower with a lamp. [[Category:Navigation]]</text></revision></page>
  <page><title>Light house</title><ns>0</ns><redirect title="Lighthouse"/><revision><text>#REDIRECT [[Lighthouse]]</text></revision></page>
  <page><title>Talk:Lighthouse</title><ns>1</ns><revision><text>Which lamp?</text></revision></page>
</mediawiki>
