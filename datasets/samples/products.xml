<?xml version="1.0" encoding="UTF-8"?>
<rss version="2.0" xmlns:g="http://base.google.com/ns/1.0">
  <channel>
    <item><g:id>101</g:id><title>Linen apron</title><g:price>24.00 EUR</g:price><g:availability>in stock</g:availability></item>
    <item><g:id>102</g:id><title>Copper pan</title><g:price>89.90 EUR</g:price><g:availability>out of stock</g:availability></item>
  </channel>
</rss>
