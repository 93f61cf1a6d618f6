"""The plan of a nonlinear circuit, from the identities of its gates."""
