"""From matches to failures, and from activity to test time."""
