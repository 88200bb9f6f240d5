"""What a plant is: the field dictionary, the validated case, and the plan made for it."""
