"""What a basis value claims."""

RISK = 0.05
"""The chance that a bound lies above the percentile that it stands for."""

TAILS = {"b_basis": 0.10, "a_basis": 0.01}
"""The share of specimens that may lie below each."""

LETTERS = {"b_basis": "B", "a_basis": "A"}

REFUTED = 0.01
"""Specimens refute a claim if they would be as they are less often than this, were it true."""
