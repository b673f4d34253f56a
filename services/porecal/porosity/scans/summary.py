"""The statistics of many scans, pooled into what the generator needs and how far to trust it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import add

import numpy as np

from porecal.errors import InputError
from porecal.porosity.scans.crust import DepthProfile
from porecal.porosity.scans.fit import Fit, fit_correlation, jackknife_error, refits
from porecal.porosity.scans.pairs import DIRECTIONS, MAX_LAG, RADIAL, PairCounts, pooled
from porecal.porosity.scans.statistics import PoreCounts, ScanStatistics

_LEAST_LENGTH_VOXELS = 2.0
# On generated fields the length scatters by about 40 % over the root of the effective count.
_LEAST_PORES = 25
_LEAST_CORE_PORES = 4
_LEAST_LENGTHS_A_SIDE = 10
_MOST_ERROR = 0.1
_MOST_MISFIT = 0.05
_MOST_LAST_CORRELATION = 0.15
_ANISOTROPIC, _STANDARD_ERRORS = 1.25, 3
_UNLIKE_LENGTHS = 0.3


@dataclass(frozen=True)
class ScanResult:
    """One scan by itself."""

    name: str
    shape: tuple[int, ...]
    kind: str
    threshold: float | None
    reading: str
    has_air: bool
    porosity: float
    pore_count: int
    crust_um: float
    correlation_length_um: float | None
    correlation_power: float | None


@dataclass(frozen=True)
class Curve:
    distance_um: list[float]
    value: list[float]


@dataclass(frozen=True)
class ScanSummary:
    """Plain values, as `porecal scan --json` prints them. None is what the scans cannot give.

    Errors are one standard error, and spreads are standard deviations between scans.
    """

    porosity: float
    """Closed pores over metal and closed pores."""
    pore_count: int
    correlation_length_um: float | None
    correlation_power: float | None
    fit_supported: bool
    correlation_length_error_um: float | None
    correlation_power_error: float | None
    axis_lengths_um: dict[str, float | None]
    anisotropy: float | None
    """The longest of those over the shortest."""
    core_porosity: float
    """Of closed and open pores, as is the crust's."""
    core_porosity_error: float | None
    crust_porosity: float | None
    crust_um: float | None
    """0 if the surface has no crust, and None if no surface was seen."""
    open_porosity: float
    cut_pore_count: int
    largest_pore_um: float | None
    """The diameter of a sphere of its volume."""
    porosity_spread: float | None
    correlation_length_spread_um: float | None
    voxel_um: float
    warnings: list[str]
    scans: list[ScanResult]
    correlations: dict[str, Curve]
    porosity_by_depth: Curve


def summarise(scans: Sequence[ScanStatistics]) -> ScanSummary:
    if not scans:
        raise InputError("give one or more scans")
    if len(sizes := {scan.options.edge_um for scan in scans}) > 1:
        raise InputError(
            f"the scans' voxels run from {min(sizes):g} to {max(sizes):g} µm, and pooling needs "
            "voxels of one size: measure them apart, or give --voxel-um if the sizes are close"
        )
    voxel_um = scans[0].options.edge_um
    closed = reduce(add, (scan.closed for scan in scans))
    open_voxels = sum(scan.open_voxels for scan in scans)
    results = [_result(scan) for scan in scans]
    lengths = [each.correlation_length_um for each in results if each.correlation_length_um]

    pairs = pooled([scan.pairs for scan in scans])
    curves = {name: pairs.curve(direction) for direction, name in enumerate(DIRECTIONS)}
    *axis_fits, fit = (fit_correlation(*curve) for curve in curves.values())
    length_error, power_error = (
        map(jackknife_error, refits(pairs, RADIAL).T) if fit else (None, None)
    )
    correlated = reduce(add, (scan.correlated for scan in scans))
    weaknesses = list(_weaknesses(fit, length_error, correlated, curves["radial"][1].tolist()))
    anisotropy, stretched = _anisotropy(pairs, axis_fits)

    profile, layers, core_porosity = _core_and_crust(scans)
    core = reduce(add, (scan.core for scan in scans))
    has_surface = layers > 0 or any(scan.has_air for scan in scans)
    warnings = [f"{scan.name}: {warning}" for scan in scans for warning in scan.warnings]
    return ScanSummary(
        porosity=closed.porosity,
        pore_count=closed.count,
        correlation_length_um=fit.length * voxel_um if fit else None,
        correlation_power=fit.power if fit else None,
        fit_supported=not weaknesses,
        correlation_length_error_um=None if length_error is None else length_error * voxel_um,
        correlation_power_error=power_error,
        axis_lengths_um={
            name: each.length * voxel_um if each else None
            for name, each in zip(DIRECTIONS[:RADIAL], axis_fits, strict=True)
        },
        anisotropy=anisotropy,
        core_porosity=core_porosity,
        core_porosity_error=core_porosity / math.sqrt(core.effective_count) if core.count else None,
        crust_porosity=(
            float(profile.pore_voxels[:layers].sum() / profile.voxels[:layers].sum())
            if layers
            else None
        ),
        crust_um=layers * voxel_um if has_surface else None,
        open_porosity=open_voxels / (closed.voxels + open_voxels),
        cut_pore_count=closed.cut_count,
        largest_pore_um=voxel_um * math.cbrt(6 * closed.largest / math.pi) or None,
        porosity_spread=_spread([each.porosity for each in results]),
        correlation_length_spread_um=_spread(lengths),
        voxel_um=voxel_um,
        warnings=[*warnings, *weaknesses, *stretched, *_doubts(lengths, core, closed)],
        scans=results,
        correlations={
            name: Curve((distance * voxel_um).tolist(), correlation.tolist())
            for name, (distance, correlation) in curves.items()
        },
        porosity_by_depth=_by_depth(profile, voxel_um),
    )


def _result(scan: ScanStatistics) -> ScanResult:
    fit, voxel_um = fit_correlation(*scan.pairs.curve(RADIAL)), scan.options.edge_um
    return ScanResult(
        name=scan.name,
        shape=scan.shape,
        kind=scan.kind,
        threshold=scan.threshold,
        reading=scan.reading,
        has_air=scan.has_air,
        porosity=scan.closed.porosity,
        pore_count=scan.closed.count,
        crust_um=scan.crust_layers * voxel_um,
        correlation_length_um=fit.length * voxel_um if fit else None,
        correlation_power=fit.power if fit else None,
    )


def _spread(values: list[float]) -> float | None:
    return float(np.std(values, ddof=1)) if len(values) > 1 else None


def _core_and_crust(scans: Sequence[ScanStatistics]) -> tuple[DepthProfile, int, float]:
    """The pooled profile, the crust's layers and the core's porosity.

    Beside scans that show a surface, the sides of the others are cuts, so those are all core.
    """
    surfaced = [scan for scan in scans if scan.has_air or scan.crust_layers]
    if not any(scan.has_air for scan in scans) and 2 * len(surfaced) < len(scans):
        surfaced = list(scans)  # a few may show a crust by chance, or all a faint one
    profile = reduce(add, (scan.profile for scan in surfaced))
    given = scans[0].options.crust_voxels
    layers = profile.crust_layers() if given is None else given
    if not profile.voxels[:layers].any():
        layers = 0
    interior = [scan.core for scan in scans if scan not in surfaced]
    pore_voxels = profile.pore_voxels[layers:].sum() + sum(each.pore_voxels for each in interior)
    voxels = profile.voxels[layers:].sum() + sum(each.voxels for each in interior)
    return profile, layers, float(pore_voxels / voxels)


def _by_depth(profile: DepthProfile, voxel_um: float) -> Curve:
    # The innermost layers hold too few voxels to show anything.
    voxels = profile.voxels[:-1]
    layers = np.flatnonzero(voxels > 0.1 * voxels.max())
    porosity = profile.pore_voxels[layers] / voxels[layers]
    return Curve(((layers + 0.5) * voxel_um).tolist(), porosity.tolist())


def _weaknesses(
    fit: Fit | None, length_error: float | None, pores: PoreCounts, radial: list[float]
) -> Iterator[str]:
    """Each reason why the scans do not support the fit."""
    larger = f"scan a larger volume, or bin the voxels if pores span {MAX_LAG} of them or more"
    if fit is None:
        if not pores.count:
            yield "there are no pores, so there is no correlation to fit"
        elif len(radial) > 1 and radial[1] < 1 / math.e:
            yield "the pores are single voxels, as noise is, and have no length: scan more finely"
        else:
            yield f"the correlation does not fall off within the scan, so has no fit: {larger}"
        return
    if fit.length < _LEAST_LENGTH_VOXELS:
        yield (
            f"the pores are too poorly resolved to support the fit: its length is {fit.length:.1f} "
            f"voxels, and needs {_LEAST_LENGTH_VOXELS:g}. Scan more finely"
        )
    side = math.cbrt(pores.voxels) / fit.length
    if side < _LEAST_LENGTHS_A_SIDE:
        yield (
            f"the scanned volume is too small to support the fit: it is a cube of {side:.1f} "
            f"correlation lengths, and needs {_LEAST_LENGTHS_A_SIDE}. Add scans"
        )
    if pores.effective_count < _LEAST_PORES:
        yield (
            "the pores are too few to support the fit: by volume they weigh as "
            f"{pores.effective_count:.1f} equal ones, and it needs {_LEAST_PORES}. Add scans"
        )
    elif length_error is None or length_error > _MOST_ERROR * fit.length:
        yield (
            f"the correlation length is uncertain by more than {100 * _MOST_ERROR:.0f} %, since it "
            "differs from one region to the next. Add scans"
        )
    if fit.last_correlation > _MOST_LAST_CORRELATION:
        yield (
            f"the correlation is still {fit.last_correlation:.2f} at the longest lag, so the "
            f"porosity is not uniform or the pores are too large: {larger}"
        )
    if fit.misfit > _MOST_MISFIT:
        yield (
            f"the fit misses the correlation by up to {fit.misfit:.2f}, so one length does not "
            "describe these pores: look at the plot"
        )


def _anisotropy(pairs: PairCounts, fits: list[Fit | None]) -> tuple[float | None, list[str]]:
    lengths = {axis: fit.length for axis, fit in enumerate(fits) if fit}
    if len(lengths) < 2:
        return None, []
    shortest, *_, longest = sorted(lengths, key=lambda axis: lengths[axis])
    ratio = lengths[longest] / lengths[shortest]
    if len(lengths) < len(fits):
        missing = next(DIRECTIONS[axis] for axis, fit in enumerate(fits) if not fit)
        return None, [
            f"there is no correlation length from {missing[:-1]} to {missing[:-1]}, so anisotropy "
            "is unknown: the pores are too long or too thin that way, or the scan is too short"
        ]
    if ratio < _ANISOTROPIC:
        return ratio, []
    error = jackknife_error(np.log(refits(pairs, longest)[:, 0] / refits(pairs, shortest)[:, 0]))
    if error is not None and math.log(ratio) < _STANDARD_ERRORS * error:
        return ratio, []
    return ratio, [
        f"the pores are {ratio:.2f} times as long across {DIRECTIONS[longest]} as across "
        f"{DIRECTIONS[shortest]}, and the fit is their average. Check that the voxels are cubes"
    ]


def _doubts(lengths: list[float], core: PoreCounts, closed: PoreCounts) -> Iterator[str]:
    if closed.count and core.effective_count < _LEAST_CORE_PORES:
        yield (
            f"the core's porosity is uncertain by half or more, since too few pores ({core.count}) "
            "make it up. Add scans"
        )
    spread = _spread(lengths)
    if spread and spread > _UNLIKE_LENGTHS * np.mean(lengths):
        yield (
            f"the scans' correlation lengths run from {min(lengths):.3g} to {max(lengths):.3g} µm: "
            "check that they are of one material and one voxel size"
        )
