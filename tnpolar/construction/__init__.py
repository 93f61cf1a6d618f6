"""The choice of the information set, and the search for circuits."""
