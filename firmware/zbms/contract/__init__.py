"""What the unit and the laptop share: layouts, limits and numbers."""
