<chapters>
  <chapter xml:id="knots"><title>Knots</title></chapter>
  <chapter xml:id="tides"><title>Tides</title></chapter>
</chapters>
