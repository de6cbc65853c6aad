"""Singular starts: recognising one, meeting its conditions, and its closed forms."""
