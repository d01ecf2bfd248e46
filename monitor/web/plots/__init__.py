"""Turns a result into plots: geometry and words, which a template writes as SVG."""
