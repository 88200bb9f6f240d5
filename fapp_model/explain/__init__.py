"""Sentences about a case or a plan."""
