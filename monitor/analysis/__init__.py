"""The statistics of one build."""
