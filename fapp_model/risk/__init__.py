"""What a plan earns when it meets other demand than it was made for."""
