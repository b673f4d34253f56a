"""Reaching the studies service, on this machine or another."""
