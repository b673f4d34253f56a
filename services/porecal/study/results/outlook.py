"""What a prediction may claim at a porosity, given the doubt in how much pores harm."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from porecal.arrays import Floats
from porecal.porosity.model import PoreModel
from porecal.study.harm_range import MATCH
from porecal.study.paired_runs import PairedRuns
from porecal.study.results.rows import SimulationRow
from porecal.study.screening import MOST_WEAKENING
from porecal.surrogate.runs import observe

OWN = "calibrated"
"""The name of the study's own constants."""


class Outlook(NamedTuple):
    pores: PoreModel
    runs: dict[str, list[SimulationRow]]
    """By the name of their constants. Each list starts with the same specimens."""


class Span(NamedTuple):
    """Of the mean."""

    low: float
    high: float


@dataclass(frozen=True)
class Outlooks:
    pairs: PairedRuns
    before: Outlook
    after: Outlook
    ladder: Sequence[Outlook] = ()
    """At rising porosities, if there are requirements."""
    misses: Mapping[str, float] | None = None
    """By the name of refitted constants, the logarithm of their failure strain over its target."""

    def with_doubt(self, summary: dict[str, Any]) -> dict[str, Any]:
        """A summary of the pairs alone, with the intervals that the calibration allows."""
        pairs = self.pairs
        widened = self._of_series if pairs.is_series else self._of_one_porosity
        limits = {name: self._most_porosity(name, least) for name, least in pairs.required.items()}
        return summary | {
            "warnings": [*summary["warnings"], *self._warnings(limits)],
            "calibrated_porosities": pairs.calibrated_porosities,
            "qois": {name: qoi and widened(name, qoi) for name, qoi in summary["qois"].items()},
            "most_porosity": limits,
        }

    def _of_one_porosity(self, name: str, qoi: dict[str, Any]) -> dict[str, Any]:
        mean, ratios = qoi["calibrated_mean"], self._ratios(name, self.after)
        span = self._around(name, mean, ratios)
        changes = {"change_low": mean * (ratios.low - 1), "change_high": mean * (ratios.high - 1)}
        return qoi | changes | {"changed_low": span.low, "changed_high": span.high}

    def _ratios(self, name: str, outlook: Outlook) -> Span:
        """Of the mean to the calibrated one: all that any of the constants give."""
        added = outlook.pores.mean_porosity - self.before.pores.mean_porosity
        # Real pores shield the metal beside them, which pores spread over an element do not.
        ends = [math.exp(-MOST_WEAKENING * added)]
        for constants, runs in outlook.runs.items():
            before = _values(name, self.before.runs[constants])[: len(runs)]
            change = _values(name, runs) - before
            known = ~np.isnan(change)
            if known.sum() < 2:
                # A specimen that broke before it gave the quantity has none of it.
                ends += [0.0] if np.isfinite(before).sum() >= 2 else []
                continue
            error = change[known].std(ddof=1) / math.sqrt(known.sum())
            margin = stdtrit(known.sum() - 1, 0.975) * error
            ends += [
                max(1 + (change[known].mean() + side * margin) / before[known].mean(), 0.0)
                for side in (-1, 1)
            ]
        return Span(min(ends), max(ends))

    def _around(self, name: str, mean: float, ratios: Span) -> Span:
        margin = self.pairs.margins.get(name, 0.0)
        return Span(mean * ratios.low * (1 - margin), mean * ratios.high * (1 + margin))

    def _of_series(self, name: str, qoi: dict[str, Any]) -> dict[str, Any] | None:
        """None for a quantity that was not calibrated, whose doubt is unknown."""
        if name not in self.pairs.corrected_quantities:
            return None
        before, after = (
            np.exp(self._logs(name, each).mean()) for each in (self.before, self.after)
        )
        span = self._of_new_group(name, self.after)
        within = self._corrections("within", name).mean()
        return qoi | {
            "calibrated_mean": before,
            "calibrated_sd": within * before,
            "changed_mean": after,
            "changed_sd": within * after,
            "changed_low": span.low,
            "changed_high": span.high,
            "change": after - before,
            "change_low": span.low - before,
            "change_high": span.high - before,
        }

    def _corrections(self, kind: str, name: str) -> Floats:
        return np.array([each[f"{kind}_{name}"] for each in self.pairs.corrections])

    def _logs(self, name: str, outlook: Outlook) -> Floats:
        """The trend, in each draw that gave the quantity."""
        along = outlook.pores.porosity - self.before.pores.porosity
        logs = np.log(_values(name, outlook.runs[OWN])) + self._corrections("offset", name)
        logs += along * self._corrections("drift", name)
        return np.asarray(logs[~np.isnan(logs)])

    def _of_new_group(self, name: str, outlook: Outlook) -> Span:
        if (count := len(logs := self._logs(name, outlook))) < 2:
            return Span(0.0, 0.0)
        between = np.mean(self._corrections("between", name) ** 2)
        variance = logs.var(ddof=1) * (1 + 1 / count) + between
        margin = stdtrit(count - 1, 0.975) * math.sqrt(variance)
        return Span(math.exp(logs.mean() - margin), math.exp(logs.mean() + margin))

    def _most_porosity(self, name: str, least: float) -> dict[str, Any] | None:
        values = _values(name, self.before.runs[OWN])
        if np.isfinite(values).sum() < 2 or not self.ladder:
            return None
        spans = [
            self._of_new_group(name, rung)
            if self.pairs.is_series
            else self._around(name, float(np.nanmean(values)), self._ratios(name, rung))
            for rung in self.ladder
        ]
        porosities = np.array([rung.pores.porosity for rung in self.ladder])
        surely, perhaps = (last_met(porosities, ends, least) for ends in np.transpose(spans))
        searched = porosities[[0, -1]].tolist()
        return {
            "required": least,
            "met_up_to": surely,
            "missed_from": perhaps,
            "searched": searched,
        }

    def _warnings(self, limits: Mapping[str, Any]) -> Iterator[str]:
        levels, asked = self.pairs.calibrated_porosities, [self.after.pores.porosity]
        if not self.pairs.is_series:
            yield (
                "The study had one porosity, which cannot show how much pores harm. Each range "
                "spans the constants of damage that match its specimens equally well. A second "
                "porosity would narrow it: see `porecal init --group`."
            )
        else:
            asked += [found["met_up_to"] for found in limits.values() if found]
        for porosity in dict.fromkeys(each for each in asked if each is not None):
            if not levels[0] <= porosity <= levels[-1]:
                ends = " to ".join(dict.fromkeys(f"{levels[end]:.3g}" for end in (0, -1)))
                yield (
                    f"A porosity of {porosity:.3g} lies beyond the calibrated {ends}. No specimen "
                    "checks the prediction there."
                )
        yield (
            "This is for pores like the specimens'. Flat pores, such as lack of fusion, do far "
            "more harm than round ones of the same volume, and can fall below any range here."
        )
        for constants, gap in (self.misses or {}).items():
            if abs(gap) > 2 * MATCH:
                yield (
                    f"The {constants} end of the range is rough: its refitted damage misses the "
                    f"specimens' failure strain by {math.expm1(gap):+.0%}."
                )
        for name in (name for name, found in limits.items() if found is None):
            yield f"Too few simulations gave {name} to say where it is met."


def last_met(porosities: Floats, values: Floats, least: float) -> float | None:
    """Where `values` first fall below `least`: None before the first, and the last if never."""
    if not (missed := np.flatnonzero(values < least)).size:
        return float(porosities[-1])
    if missed[0] == 0:
        return None
    between = [missed[0], missed[0] - 1]
    logs = np.log(np.maximum(values[between], 1e-3 * least))
    return float(np.interp(math.log(least), logs, np.sqrt(porosities[between])) ** 2)


def _values(name: str, runs: Sequence[SimulationRow]) -> Floats:
    """NaN for a run that says nothing of it. An unbroken one counts with its lower bound."""
    return np.array([(observe(run, name) or (math.nan,))[0] for run in runs])
