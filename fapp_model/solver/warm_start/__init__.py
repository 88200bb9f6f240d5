"""A starting basis for a large linear program."""
