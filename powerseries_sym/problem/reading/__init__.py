"""The passes that read the user's arguments and equations."""
