"""Functions from a routine to a routine. None of them changes what it computes."""
