<testsuite name="cart" tests="2">
  <testcase name="adds" time="0.01"/>
  <testcase name="totals" time="0.20"><failure message="expected 3"/></testcase>
</testsuite>
