"""How fast fapp is, as ratios from one run."""
