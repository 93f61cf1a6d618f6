"""List decoding, with a path in each lane."""
