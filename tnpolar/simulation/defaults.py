"""Where a point stops unless the user says otherwise. Other values count as given by the user."""

# For counting.
MAX_FRAMES, MAX_ERRORS = 10**6, 100
# For estimates.
RELATIVE_ERROR, MAX_DECODINGS = 0.2, 10**8
