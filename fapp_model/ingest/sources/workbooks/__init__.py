"""Workbooks of each format, as text cells."""
