"""The replay of a decoder's paths with its reverse pass, which gives soft output."""
