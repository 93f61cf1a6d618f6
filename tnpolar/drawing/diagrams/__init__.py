"""Diagrams of circuits, networks, schedules and sweeps."""
