"""From the bytes of one log to matching lines and spans of activity."""
