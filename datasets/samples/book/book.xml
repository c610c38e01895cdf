<book xmlns:xi="http://www.w3.org/2001/XInclude" xmlns:xlink="http://www.w3.org/1999/xlink">
  <xi:include href="chapters.xml" xpointer="element(tides)"/>
  <xi:include href="afterword.xml"><xi:fallback><chapter><title>To come</title></chapter></xi:fallback></xi:include>
  <see xlink:href="chapters.xml#knots"/>
  <see xlink:href="chapters.xml#sails"/>
</book>
