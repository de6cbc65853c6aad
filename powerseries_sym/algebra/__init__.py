"""Exact arithmetic on sums of c · τ^k · e^(λτ), and conversion to and from sympy."""
