"""The systemd journal as a kind of source."""
