"""The quantities of a measured curve: the common rules, on the rows that can be trusted."""

from dataclasses import dataclass, replace

import numpy as np

from porecal.arrays import Floats
from porecal.errors import InputError
from porecal.tensile.curve import mishaps
from porecal.tensile.curve.fracture import rows_before_collapse
from porecal.tensile.curve.glitches import jump_notes, without_strays
from porecal.tensile.curve.jolt import jolted_rows, rows_before_last_leap
from porecal.tensile.curve.landmarks import (
    FEWEST_ROWS,
    Landmarks,
    Point,
    find_landmarks,
    tensile_rows,
)
from porecal.tensile.curve.peak import holds_peak, scatter_between_rows
from porecal.tensile.options import ReadOptions
from porecal.tensile.quantities import Quantities

# The load has passed its maximum once it lies this share below it.
_PAST_PEAK = 0.005
# A peak beyond this share of the last strain may be no more than the machine slowing down.
_BEFORE_THE_END = 0.9
# A step of this share of the yield stress cuts across the knee.
_COARSE_STEP = 0.1
_SPIKE, _WIDEST_SPIKE = 0.02, 3


@dataclass(frozen=True)
class Measurement:
    """`strain` and `stress` are the rows that were used, with the strain from `strain_origin`."""

    quantities: Quantities
    strain_origin: float
    strain: Floats
    stress: Floats
    notes: tuple[str, ...]


def measure(
    strain: Floats, stress: Floats, time: Floats | None, options: ReadOptions
) -> Measurement:
    """Arrays have shape (rows,), with NaN where a value is missing."""
    if any((np.abs(values) > 1e30).any() for values in (strain, stress)):
        raise InputError("the curve holds a value above 1e30. Remove the overflowed rows.")
    # By the strain reached so far, since that of a lost extensometer may return to zero.
    tensile_rows(np.where(np.isnan(strain), np.nan, np.fmax.accumulate(strain)), stress)
    strain, stress, notes = without_strays(strain, stress)
    has_load = np.isfinite(stress)
    loads = stress[has_load]
    is_blank = mishaps.goes_blank(strain[has_load], loads)
    known = has_load & np.isfinite(strain)
    strain, stress, time = strain[known], stress[known], None if time is None else time[known]

    jolt = jolted_rows(strain, stress, time) if options.rules.load_train_stiffness is None else None
    if jolt:
        mishaps.check_single_test(np.delete(strain, jolt), np.delete(stress, jolt))
        notes.append("Rows in which the strain leaps as the load collapses were left out.")
        rows = np.append(np.arange(jolt.start), jolt.stop)
        strain, stress = strain[np.minimum(rows, jolt.start - 1)], stress[rows]
        time = None if time is None else time[: rows.size]
    elif jolt is not None and (end := rows_before_last_leap(strain, stress, time)) < strain.size:
        notes.append("The last rows, in which the strain leaps as the load falls, were left out.")
        strain, stress, time = strain[:end], stress[:end], None if time is None else time[:end]

    end = mishaps.rows_before_slip(strain, stress)
    if end == strain.size:
        mishaps.check_single_test(strain, stress)
    elif end < FEWEST_ROWS:
        return _after_early_slip(strain, stress, loads, float(strain[0]), options)
    strain, stress, rest = strain[:end], stress[:end], strain[end:]
    is_lost = is_blank or rest.size > 0

    rough = find_landmarks(strain, stress, options.rules)
    yield_strain = rough.strain_origin + (rough.yield_point.strain or np.inf)
    yield_stress = rough.yield_point.stress
    if yield_stress and mishaps.slips_before_yield(strain, stress, (yield_strain, yield_stress)):
        return _after_early_slip(strain, stress, loads, rough.strain_origin, options)

    # Up to the yield point a dip may be the metal's own.
    kept = ~mishaps.dips(strain, stress, yield_strain + options.rules.offset)
    if not kept.all():
        notes.append("Rows in which the load dips and recovers were left out.")
    with_dips = strain, stress, time
    strain, stress, time = strain[kept], stress[kept], None if time is None else time[:end][kept]

    end = mishaps.rows_before_stall(strain, stress, time)
    end = min(end, mishaps.rows_before_creep(strain, stress, time))
    is_unloaded = not is_lost and _springs_back(strain[end - 1 :], stress[end - 1 :])
    if is_lost or end < strain.size:
        strain, stress = strain[:end], stress[:end]
        found = _without_the_end(strain, stress, loads, options, is_unloaded=is_unloaded)
    else:
        if not (options.ends_in_fracture or jolt):
            end = mishaps.rows_before_release(strain, stress)
            if end < strain.size:
                notes.append("The last rows hold no load, and are taken as the machine's stop.")
            strain, stress = strain[:end], stress[:end]
        found = find_landmarks(
            strain, stress, options.rules, ends_in_fracture=options.ends_in_fracture
        )
    if found.peak.stress is not None:
        # The greatest load may lie in a row that has no strain.
        found = replace(found, peak=Point(found.peak.strain, float(loads.max())))
    quantities = Quantities.of(found)
    origin = found.strain_origin
    if quantities.yield_strain and (last := quantities.failure_strain or found.peak.strain):
        notes += jump_notes(with_dips[0] - origin, *with_dips[1:], (quantities.yield_strain, last))
    notes += [*found.notes, *_coarse_yield(strain - origin, stress, quantities), *_spike(loads)]
    return Measurement(quantities, origin, found.strain, found.stress, tuple(notes))


def strength_alone(travel: Floats, stress: Floats, options: ReadOptions) -> Quantities:
    """For a curve whose travel cannot be turned into strain."""
    travel, stress = tensile_rows(travel, stress)
    mishaps.check_single_test(travel, stress)
    is_known = options.ends_in_fracture or _passes_peak(stress)
    return _with_strength_only(float(stress.max()) if is_known else None)


def _with_strength_only(stress: float | None) -> Quantities:
    return Quantities.of(Landmarks(peak=Point(stress=stress)))


def _coarse_yield(strain: Floats, stress: Floats, found: Quantities) -> list[str]:
    if found.yield_strain is None or found.yield_stress is None:
        return []
    after = int(np.argmax(strain >= found.yield_strain))
    if stress[after] - stress[after - 1] < _COARSE_STEP * found.yield_stress:
        return []
    return ["The rows around the yield point lie far apart, so it is rough, and probably too low."]


def _spike(loads: Floats) -> list[str]:
    peak, noise = int(loads.argmax()), 10 * scatter_between_rows(loads)
    for width in range(1, _WIDEST_SPIKE + 1):
        for start in range(max(peak - width + 1, 2), min(peak + 1, loads.size - width)):
            earlier, before, after = loads[[start - 2, start - 1, start + width]]
            top = loads[start : start + width].min()
            if top - max(before, after) >= _SPIKE * top + width * abs(before - earlier) + noise:
                rows, them = ("one row", "that row") if width == 1 else (f"{width} rows", "them")
                return [f"The greatest load is a spike of {rows}. If it is a fault, delete {them}."]
    return []


def _after_early_slip(
    strain: Floats, stress: Floats, loads: Floats, origin: float, options: ReadOptions
) -> Measurement:
    is_known = options.ends_in_fracture or _passes_peak(loads[: rows_before_collapse(loads)])
    note = (
        "The strain jumps before yield, as when an extensometer slips. So modulus, yield point "
        "and all strains are unknown. Name another strain or travel with --column."
    )
    used = slice(rows_before_collapse(stress))
    quantities = _with_strength_only(float(loads.max()) if is_known else None)
    return Measurement(
        quantities, origin, strain[used] - origin, stress[used], (note, *_spike(loads))
    )


def _passes_peak(stress: Floats) -> bool:
    margin = _PAST_PEAK * stress.max() + 10 * scatter_between_rows(stress)
    return bool(stress[-1] < stress.max() - margin)


def _springs_back(strain: Floats, stress: Floats) -> bool:
    """Whether, from the first row on, the strain falls in step with the load."""
    if strain.size < 4 or not (np.ptp(strain) and np.ptp(stress)) or stress[-1] > 0.9 * stress[0]:
        return False
    loaded = slice(max(rows_before_collapse(stress), 4))
    with np.errstate(invalid="ignore", divide="ignore"):
        return bool(np.corrcoef(strain[loaded], stress[loaded])[0, 1] > 0.8)


def _without_the_end(
    strain: Floats, stress: Floats, loads: Floats, options: ReadOptions, *, is_unloaded: bool
) -> Landmarks:
    """The quantities of a test whose strain is known for the first rows of its `loads` only."""
    found = find_landmarks(strain, stress, options.rules, ends_in_fracture=False)
    # A yield drop or a serration is no ultimate point, so the whole test's peak must lie here.
    peak_strain, last_strain = found.peak.strain, strain[-1] - found.strain_origin
    if is_unloaded or not _passes_peak(loads[: rows_before_collapse(loads)]):
        has_peak = (
            stress.max() >= loads.max()
            and _passes_peak(stress)
            and (peak_strain or np.inf) < _BEFORE_THE_END * last_strain
        )
    else:
        # The later loads show that this was the peak, so the strain need only outlast its top.
        has_peak = peak_strain is not None and holds_peak(stress, loads)
    shows_strength = has_peak if is_unloaded else _passes_peak(loads)
    peak = Point(
        peak_strain if has_peak else None,
        float(loads.max()) if shows_strength or options.ends_in_fracture else None,
    )
    unknown = "the failure point is" if has_peak else "ultimate strain and failure point are"
    if is_unloaded:
        cause = (
            "The strain runs back as the load falls: the specimen was unloaded, or it necked "
            "outside the extensometer."
        )
    else:
        cause = "The strain stops or jumps under load, as when an extensometer is taken off."
    notes = [note for note in found.notes if "failure point" not in note]
    notes.append(f"{cause} So {unknown} unknown.")
    if not shows_strength and options.ends_in_fracture:
        notes.append(
            "The ultimate stress is only the greatest that the test reached, and the metal's may "
            "be higher. --stopped-early leaves it out."
        )
    return replace(found, peak=peak, fracture=Point(), notes=tuple(notes))
