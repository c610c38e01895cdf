<?xml version="1.0" encoding="UTF-8"?>
<rss version="2.0">
  <channel>
    <title>Harbour News</title>
    <item><title>Ferry timetable changes</title><link>https://news.example/ferry</link><category>Transport</category></item>
    <item><title>Fish &amp; chips festival</title><link>https://news.example/festival</link><category>Food</category><description><![CDATA[<p>All <b>weekend</b></p>]]></description></item>
  </channel>
</rss>
