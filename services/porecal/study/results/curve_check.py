"""The whole curve: the mean of the simulated ones against the mean of the measured ones."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from porecal.arrays import Floats
from porecal.study.results.rows import SimulationRow, SpecimenRow
from porecal.tensile.curve.averages import mean_stress
from porecal.tensile.quantities import QUANTITIES

CURVE_TOLERANCE = 0.03
_POINTS = 200


@dataclass(frozen=True, eq=False)
class CurveCheck:
    """From the specimens' mean yield strain to their mean ultimate strain. Each is (points,)."""

    strain: Floats
    measured: Floats
    simulated: Floats

    @property
    def errors(self) -> Floats:
        return self.simulated / self.measured - 1

    @property
    def summary(self) -> dict[str, float]:
        worst = int(np.abs(self.errors).argmax())
        return {
            "from_strain": float(self.strain[0]),
            "to_strain": float(self.strain[-1]),
            "largest_error": float(self.errors[worst]),
            "at_strain": float(self.strain[worst]),
            "measured_mpa": float(self.measured[worst]),
            "simulated_mpa": float(self.simulated[worst]),
        }

    @property
    def warning(self) -> str | None:
        off, worst = self.strain[np.abs(self.errors) > CURVE_TOLERANCE], self.summary
        if not off.size:
            return None
        gap, percent = worst["simulated_mpa"] - worst["measured_mpa"], 100 * worst["largest_error"]
        return (
            f"The mean simulated curve is {abs(gap):.3g} MPa ({abs(percent):.1f} %) too "
            f"{'high' if gap > 0 else 'low'} at {100 * worst['at_strain']:.3g} % strain. It is "
            f"over {100 * CURVE_TOLERANCE:g} % off the measured one at strains from "
            f"{100 * off[0]:.3g} % to {100 * off[-1]:.3g} %, so do not use the material there. "
            "`porecal init` fits the hardening to the whole curve, but not to a yield plateau."
        )


def check_curves(
    specimens: Sequence[SpecimenRow], runs: Sequence[SimulationRow]
) -> CurveCheck | None:
    """None if the specimens or the runs have no curve past yield to compare."""
    measured = [each for each in specimens if each.curve.size and each.quantities.yield_strain]
    simulated = [curve for run in runs if (curve := run.curve_to_fracture).shape[1] > 1]
    if not (measured and simulated):
        return None
    start = np.mean([each.quantities.yield_strain or 0 for each in measured])
    peaks = [each.quantities.ultimate_strain or each.curve[0].max() for each in measured]
    end = _last_compared(peaks, simulated)
    strain = np.geomspace(start, max(end, start), _POINTS)
    stress = mean_stress([each.curve_to_fracture for each in measured], strain)
    known = np.isfinite(stress)
    # Where most simulations have already broken, they carry nothing.
    model = np.nan_to_num(mean_stress(simulated, strain[known]))
    return CurveCheck(strain[known], stress[known], model) if known.any() else None


def _last_compared(peaks: Sequence[float], simulated: Sequence[Floats]) -> float:
    """The mean peak, or where half of the simulations have broken if that is only a little before.

    Bars that break at their peak do so on either side of its mean, even in a perfect model.
    """
    peak = float(np.mean(peaks))
    reach = float(np.quantile([curve[0].max() for curve in simulated], 0.5, method="lower"))
    slack = max(float(np.std(peaks)), QUANTITIES["failure_strain"].tolerance * peak)
    return reach if peak - slack <= reach < peak else peak
