"""Equations on a lattice: its ends, and its single sites."""
