"""Coupled systems with independent references, to measure the accuracy of a result."""
