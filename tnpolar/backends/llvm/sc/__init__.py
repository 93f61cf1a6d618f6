"""Successive cancellation, with a frame in each lane."""
