"""Moving between the caller's rows of frames and the kernels' lanes."""
