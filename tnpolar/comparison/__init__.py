"""Benchmarks of schedules, sweeps and rules."""
