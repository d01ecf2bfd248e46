"""Reads a large block at once, to the same result as line by line."""
