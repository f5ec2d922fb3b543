"""Many closed-loop runs on lines, trains and drivers that are drawn from a seed."""
