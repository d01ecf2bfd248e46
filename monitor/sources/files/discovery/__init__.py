"""Finds the files that the patterns name, and notices when they change."""
