<?xml version="1.0" encoding="UTF-8"?>
<orders>
  <order id="A1">
    <customer><name>North Mill</name></customer>
    <line sku="flour"><qty>2</qty><price>3.50</price><tag>bulk</tag><tag>dry</tag></line>
    <line sku="yeast"><qty>10</qty><price>0.40</price></line>
  </order>
  <order id="A2">
    <customer><name>Café Süd</name></customer>
    <line sku="beans"><qty>1</qty><price>18.00</price><tag>dry</tag></line>
  </order>
</orders>
