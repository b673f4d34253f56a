"""The studies service: its records, the jobs that it hands out, and its streams."""
