"""Scenarios: closed-loop runs with faults and expectations, as TOML files. docs/bench.md has the format."""
