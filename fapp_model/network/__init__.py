"""A case as items, processes, inputs, uses and demands, and all that follows from those."""
