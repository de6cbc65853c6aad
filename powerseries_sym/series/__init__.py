"""Power series in numbers, which both the streams and the true solution are summed with."""
