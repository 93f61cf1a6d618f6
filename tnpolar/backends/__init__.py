"""What runs a program: NumPy, as the readable reference, or machine code."""
