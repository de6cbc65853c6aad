"""Running a scheme exactly, within a budget."""
