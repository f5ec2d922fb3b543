"""What the unit keeps in flash."""
