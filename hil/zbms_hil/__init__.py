"""The test bench. It judges a unit from outside."""
