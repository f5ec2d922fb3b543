"""The way to a unit: port, link, requests, and what the unit answers."""
