<?xml version='1.0' encoding='UTF-8' standalone='yes' ?>
<smses count="2">
  <sms address="+15550100" date="1772355600000" body="Ferry is late &#55357;&#56866;" />
  <sms address="+15550101" date="1772355660000" body="Fish & chips?" />
</smses>
