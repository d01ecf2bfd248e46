"""The marks that a match gains in the store, beside those that its source gave it."""

__all__ = ["BARE", "STARTS_BUILD", "UNCOUNTED"]

STARTS_BUILD = 1 << 8
"""The `line` is a build's name."""
UNCOUNTED = 1 << 9
BARE = 1 << 10
"""The line was pruned, and `text` is its signature."""
