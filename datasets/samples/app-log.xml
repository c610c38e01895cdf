<?xml version="1.0" encoding="UTF-8"?>
<log host="web-1">
  <entry id="1" time="2026-03-01T08:59:58Z" level="INFO"><message>Server started</message><duration>12</duration></entry>
  <entry id="2" time="2026-03-01T09:00:04Z" level="WARN"><message>Slow query on café menu</message><duration>640</duration></entry>
  <entry id="3" time="2026-03-01T09:00:09Z" level="ERROR"><message>Payment timed out</message><duration>3000</duration></entry>
  <entry id="4" time="2026-03-01T09:01:15Z" level="INFO"><message>Cache warmed</message><duration>48</duration></entry>
  <entry id="5" time="2026-03-01T09:02:41Z" level="ERROR"><message>Disk &gt; 95% full</message><duration>5</duration></entry>
</log>
