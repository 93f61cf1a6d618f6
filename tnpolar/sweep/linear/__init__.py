"""The plan of a linear circuit, by elimination along a tree."""
