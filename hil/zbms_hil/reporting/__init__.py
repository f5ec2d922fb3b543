"""Results as a page, as JSON and as a JUnit file."""
