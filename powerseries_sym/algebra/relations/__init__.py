"""Identities among the generators of a ring, which keep its elements small."""
