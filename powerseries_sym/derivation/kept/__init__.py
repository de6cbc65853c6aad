"""Closed forms with a linear part kept on the left: keep, small, and two-point problems."""
