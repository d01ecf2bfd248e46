"""Where failures come from. Each kind of source is a `Source`."""
