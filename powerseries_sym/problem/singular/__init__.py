"""Starts at which the equation is singular, brought to Euler's form."""
