"""The arithmetics in which a sweep can run."""
