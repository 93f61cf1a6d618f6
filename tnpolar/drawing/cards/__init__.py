"""Folded pictures: a card for each shape, in a stack of levels."""
