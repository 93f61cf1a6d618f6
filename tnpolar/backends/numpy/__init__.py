"""Runs a routine in NumPy. It is slow, and is the reference for the other back ends."""
