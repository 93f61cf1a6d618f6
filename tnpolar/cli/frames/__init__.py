"""Frames in and out, for `encode` and `decode`: in files or on pipes, as text or as arrays."""
