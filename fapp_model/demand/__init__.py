"""From forecasts to trapezoids, and from trapezoids to probabilities."""
