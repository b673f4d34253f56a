"""Designs of runs, and fast approximations of the simulator."""
