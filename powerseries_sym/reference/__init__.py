"""The true solution, enclosed or estimated."""
