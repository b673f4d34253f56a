"""The study file, and the data that it names."""
