"""The wording of alerts and headlines, and the delivery of alerts."""
