"""Abaqus and CalculiX, which share their keywords. Each file is one *MATERIAL, for *INCLUDE."""

from collections.abc import Iterator

from porecal.material.cards.card import Card, Failure, comments

# Abaqus fades an element out over a displacement. This share of failure strain keeps that short.
_FADE = 0.01


def calculix_lines(card: Card) -> Iterator[str]:
    yield from comments(card, "**")
    yield from _material(card)


def abaqus_lines(card: Card) -> Iterator[str]:
    yield from comments(card, "**", *(_other_sizes(card.failure) if card.failure else ()))
    yield from _material(card)
    if failure := card.failure:
        yield "*DAMAGE INITIATION, CRITERION=DUCTILE"
        for strain, triaxiality in zip(failure.plastic_strain, failure.triaxiality, strict=True):
            yield _row(strain, triaxiality, 0.0)
        yield "*DAMAGE EVOLUTION, TYPE=DISPLACEMENT"
        yield _row(_FADE * failure.plastic_strain.min() * failure.element_mm)


def _material(card: Card) -> Iterator[str]:
    yield f"*MATERIAL, NAME={card.name}"
    if card.density:
        yield from ("*DENSITY", _row(card.density))
    yield from ("*ELASTIC", _row(card.modulus, card.poisson), "*PLASTIC")
    yield from map(_row, card.stress, card.plastic_strain)


def _other_sizes(failure: Failure) -> Iterator[str]:
    factors = ", ".join(f"{f:.3g} at {size:.3g} mm" for size, f in failure.size_factors.items())
    yield (
        f"Abaqus does not scale failure strain with the element size. The factors on it are "
        f"{factors}. For another size, export again with --element-mm."
    )


def _row(*values: float) -> str:
    return ", ".join(f"{value:.7g}" for value in values)
