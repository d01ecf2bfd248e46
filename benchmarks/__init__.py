"""Measurements of speed, of error rates and of durability. `make bench` runs them all."""
