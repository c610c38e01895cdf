<?xml version="1.0" encoding="utf-8"?>
<posts>
  <row Id="1" PostTypeId="1" Score="12" Title="Why does bread rise?" Tags="&lt;yeast&gt;" />
  <row Id="2" PostTypeId="2" Score="30" ParentId="1" />
</posts>
