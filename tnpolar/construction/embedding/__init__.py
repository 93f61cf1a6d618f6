"""From a matrix that a user brings to a code on a circuit."""
