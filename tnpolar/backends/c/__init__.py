"""The back end that writes a decoder as plain C."""
