"""Makes route messages from a line."""
