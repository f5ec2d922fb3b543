"""Depot tools: files, the link to a unit, and brake engineering."""
