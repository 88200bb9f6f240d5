"""The steps of a run, joined up. The flows and the commands call these."""
