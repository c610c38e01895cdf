<?xml version="1.0" encoding="UTF-8"?>
<osm version="0.6">
  <node id="1" lat="53.5461" lon="9.9661"><tag k="amenity" v="cafe"/><tag k="name" v="Quay, No. 3"/></node>
  <node id="2" lat="53.5470" lon="9.9700"/>
  <way id="3"><nd ref="1"/><nd ref="2"/><tag k="highway" v="footway"/></way>
</osm>
