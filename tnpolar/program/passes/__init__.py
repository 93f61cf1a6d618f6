"""Functions from a routine to a routine."""
