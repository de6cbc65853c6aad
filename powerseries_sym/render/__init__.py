"""LaTeX, notebook display and plots."""
