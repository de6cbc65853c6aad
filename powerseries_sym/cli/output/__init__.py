"""What the command prints: results, how the input was read, and the library's messages."""
