"""What can be worked out from a case and its plans, without the model."""
