"""Bit channels, bounds, and the figures of a kernel."""
