"""Messages for mistyped names."""

from collections.abc import Iterable
from difflib import get_close_matches


def unknown_name(kind: str, name: str, known: Iterable[str]) -> str:
    """Say that `name` is no known `kind`, and offer the nearest one, or else all of them."""
    by_lower_case = {candidate.lower(): candidate for candidate in known}
    nearest = get_close_matches(name.lower(), by_lower_case, n=1)
    if nearest:
        return f"unknown {kind} '{name}': did you mean '{by_lower_case[nearest[0]]}'?"
    return f"unknown {kind} '{name}': choose from {', '.join(by_lower_case.values())}"
