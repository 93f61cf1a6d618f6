"""The semirings as machine code, one for each way to hold a weight."""
