"""The search for irregular circuits, and for the codes on them."""
