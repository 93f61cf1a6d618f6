"""Finding what repeats in a circuit, a network or a tree, so that it can be drawn once."""
