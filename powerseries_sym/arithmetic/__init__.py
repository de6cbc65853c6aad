"""A problem's right-hand sides, run on any kind of number."""
