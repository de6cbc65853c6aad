"""Equations that are not linear in their top derivatives, and algebraic constraints."""
