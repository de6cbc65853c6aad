"""From ring elements to sympy expressions, quickly."""
