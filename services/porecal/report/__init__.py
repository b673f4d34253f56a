"""A study's output folder."""
