"""Follows log files through rotation, truncation and restarts."""

from monitor.follow.patterns import expand

__all__ = ["expand"]
