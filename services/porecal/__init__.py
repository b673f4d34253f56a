"""Explain the scatter of tensile tests by pores and damage, with Bayesian calibration."""
