"""The built-in forecast against StatsForecast, on real products that begin, pause and end."""
