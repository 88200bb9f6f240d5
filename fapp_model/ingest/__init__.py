"""Files to text cells to typed tables. No cell is typed before its whole column is seen."""
