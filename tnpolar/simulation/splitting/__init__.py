"""Estimating rare frame errors by splitting, which is also called subset simulation."""
