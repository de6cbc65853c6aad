"""Making a system polynomial by adding unknowns."""
