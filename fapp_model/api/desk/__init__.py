"""Asking and deciding, one question after another: all that the planning page does."""
