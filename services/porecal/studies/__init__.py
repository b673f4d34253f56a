"""The study file, its coordinator and its record."""
