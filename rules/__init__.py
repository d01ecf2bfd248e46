"""Decision rules as small state machines. No I/O or clock."""
