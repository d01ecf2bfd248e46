<?xml version="1.0" encoding="UTF-8"?>
<testsuites tests="9" failures="5" errors="0" time="4.041895">
	<testsuite tests="9" failures="5" time="0.005000" name="example.test/shop" timestamp="2026-12-21T15:50:14Z">
		<properties>
			<property name="go.version" value="go1.19.8 linux/amd64"></property>
		</properties>
		<testcase classname="example.test/shop" name="TestCart/remove" time="0.100000">
			<failure message="Failed" type="">=== RUN   TestCart/remove&#xA;    a_test.go:7: want 2, got 3&#xA;    --- FAIL: TestCart/remove (0.10s)&#xA;</failure>
		</testcase>
		<testcase classname="example.test/shop" name="TestCart" time="0.300000">
			<failure message="Failed" type="">=== RUN   TestCart&#xA;--- FAIL: TestCart (0.30s)&#xA;</failure>
		</testcase>
		<testcase classname="example.test/shop" name="TestFlaky" time="0.000000">
			<failure message="Failed" type="">=== RUN   TestFlaky&#xA;    a_test.go:9: timed out&#xA;--- FAIL: TestFlaky (0.00s)&#xA;</failure>
		</testcase>
		<testcase classname="example.test/shop" name="TestCart/remove" time="0.100000">
			<failure message="Failed" type="">=== RUN   TestCart/remove&#xA;    a_test.go:7: want 2, got 3&#xA;    --- FAIL: TestCart/remove (0.10s)&#xA;</failure>
		</testcase>
		<testcase classname="example.test/shop" name="TestCart" time="0.100000">
			<failure message="Failed" type="">=== RUN   TestCart&#xA;--- FAIL: TestCart (0.10s)&#xA;</failure>
		</testcase>
		<testcase classname="example.test/shop" name="TestSkip" time="0.000000">
			<skipped message="=== RUN   TestSkip&#xA;    a_test.go:4: no&#xA;--- SKIP: TestSkip (0.00s)&#xA;"></skipped>
		</testcase>
		<testcase classname="example.test/shop" name="TestOk" time="0.100000"></testcase>
		<testcase classname="example.test/shop" name="TestCart/add" time="0.200000"></testcase>
		<testcase classname="example.test/shop" name="TestFlaky" time="0.000000"></testcase>
	</testsuite>
</testsuites>