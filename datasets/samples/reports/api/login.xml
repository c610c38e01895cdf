<testsuite name="login" tests="1">
  <testcase name="accepts" time="0.40"/>
</testsuite>
