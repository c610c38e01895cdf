<?xml version="1.0" encoding="UTF-8"?>
<stock>
  <product sku="flour" aisle="3"/>
  <product sku="yeast" aisle="3"/>
  <product sku="beans" aisle="7"/>
</stock>
