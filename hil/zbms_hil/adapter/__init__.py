"""The bench adapter: a second Pico that is wired to a unit's pins. docs/adapter.md describes it."""
