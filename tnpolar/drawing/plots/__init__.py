"""Plots of analyses and results."""
