"""What `balls` and `zero` rest on: enclosures of expressions, and an exact normal form."""
