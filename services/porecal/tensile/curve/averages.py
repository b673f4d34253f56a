"""The mean of several specimens' curves. Each curve is (2, points): strain and stress."""

from collections.abc import Sequence

import numpy as np

from porecal.arrays import Floats

# Below this plastic strain a curve shows mostly its grips settling, and its noise.
_FIRST_PLASTIC_STRAIN = 3e-4
_POINTS = 120


def mean_stress(curves: Sequence[Floats], strains: Floats) -> Floats:
    """Over the curves that reach each strain. NaN where under half of them do."""
    values = np.array([_stress_at(curve, strains) for curve in curves])
    counts = np.isfinite(values).sum(axis=0)
    means = np.nansum(values, axis=0) / np.maximum(counts, 1)
    return np.where(2 * counts >= len(curves), means, np.nan)


def mean_flow_curve(curves: Sequence[Floats], moduli: Sequence[float], end: float) -> Floats:
    """(2, points): true plastic strain and true stress, to an engineering plastic strain `end`.

    The mean is taken at equal plastic strain, which keeps a knee as sharp as each specimen's.
    """
    plastic = [
        np.array([strain - stress / modulus, stress])
        for (strain, stress), modulus in zip(curves, moduli, strict=True)
    ]
    at = np.union1d(
        *(space(_FIRST_PLASTIC_STRAIN, end, _POINTS // 2) for space in (np.geomspace, np.linspace))
    )
    stress = mean_stress(plastic, at)
    at, stress = at[np.isfinite(stress)], stress[np.isfinite(stress)]
    modulus = float(np.median(moduli))
    stretch = 1 + at + stress / modulus
    flow = np.array([np.log(stretch) - stress * stretch / modulus, stress * stretch])
    # Elastic strains of several percent, as a crosshead gives, put the first points below zero.
    return np.asarray(flow[:, flow[0] > 0])


def _stress_at(curve: Floats, strains: Floats) -> Floats:
    """Where the curve last passes each strain, so that noise at its start cannot count."""
    strain, stress = curve[:, : curve[0].argmax() + 1]
    rising = np.minimum.accumulate(strain[::-1])[::-1]
    return np.asarray(np.interp(strains, rising, stress, right=np.nan))
