"""A study as plain Python: its file, what `init` proposes, its waves and its results."""
