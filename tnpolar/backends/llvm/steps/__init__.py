"""The kernels of steps: straight-line code for small ones, and loops for any."""
