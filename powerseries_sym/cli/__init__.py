"""The `powerseries-sym` command. Its text is parsed here, and never run as Python."""

from .command import main

__all__ = ["main"]
