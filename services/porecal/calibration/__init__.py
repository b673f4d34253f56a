"""Priors, likelihoods, sampling and predictions."""
