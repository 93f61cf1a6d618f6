"""The plan that all inputs share."""
