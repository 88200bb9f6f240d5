"""Solves one month's model many times, from opening states that differ."""
