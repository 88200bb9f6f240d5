"""Files and their bytes, as grids of text cells."""
