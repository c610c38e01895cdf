<log4j:event logger="shop.Cart" timestamp="1772355600000" level="INFO" thread="main">
<log4j:message><![CDATA[Cart created]]></log4j:message>
</log4j:event>

<log4j:event logger="shop.Pay" timestamp="1772355609000" level="ERROR" thread="worker-2">
<log4j:message><![CDATA[Card <declined>]]></log4j:message>
</log4j:event>
