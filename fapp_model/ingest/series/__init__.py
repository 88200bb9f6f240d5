"""A grid of cells, in any layout, as a forecast or a table of actuals."""
