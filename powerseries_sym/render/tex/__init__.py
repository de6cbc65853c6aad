"""Typesetting any formula."""
