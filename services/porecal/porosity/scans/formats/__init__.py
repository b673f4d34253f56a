"""Volumes as scanners write them. Each may name other files, so only a client reads them."""
