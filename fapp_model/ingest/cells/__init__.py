"""Text cells as numbers, months and units, each decided from its whole column."""
