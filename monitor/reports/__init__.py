"""Test reports: JUnit XML, JMeter's CSV and k6's JSON."""
