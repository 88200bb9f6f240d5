"""The search for a plan in whole numbers: mixed-integer programming."""
