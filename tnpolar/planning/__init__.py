"""Schedules for one network."""
