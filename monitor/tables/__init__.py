"""Reads tables of failure times."""
