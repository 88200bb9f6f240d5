"""The steps of the road from a case to a recorded run. Each takes values and returns one."""
