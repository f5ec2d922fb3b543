"""The maintenance link and its requests."""
