"""Which figures a study's report has."""

from collections.abc import Callable
from functools import partial

from matplotlib.figure import Figure

from porecal.report.figures import engines, posterior, predictions, specimens, surrogate
from porecal.report.figures.canvas import as_png
from porecal.study.results.cross_check import pairs_of
from porecal.study.results.results import Results


def draw_figures(results: Results, share: int = 0, shares: int = 1) -> dict[str, bytes]:
    """PNG files by name. They are dealt in turn into so many shares, of which this is one."""
    dealt = list(_drawings(results).items())[share::shares]
    return {name: as_png(draw()) for name, draw in dealt}


def _drawings(results: Results) -> dict[str, Callable[[], Figure]]:
    """The slowest come first, so that workers finish together."""
    found = results.calibration
    drawings = [predictions.pairs] if results.quantities[1:] else []
    drawings += [
        *(posterior.corner, posterior.traces, surrogate.responses, surrogate.sobol),
        *(predictions.columns, predictions.cumulative, posterior.noise_corner),
        *(surrogate.fresh_runs, specimens.pores, specimens.curves),
    ]
    drawings += [posterior.by_realizations] if found.fewer_realizations else []
    drawings += [predictions.shares] if all(map(results.has_own_shares, results.quantities)) else []
    drawings += [specimens.mean_curves] if results.curve_check else []
    drawings += [posterior.embedded] if found.embed else []
    named: dict[str, Callable[[], Figure]] = {d.__name__: partial(d, results) for d in drawings}
    for count, pair in enumerate(pairs_of(results), 1):
        named[f"engines {count}"] = partial(engines.engine_curves, pair)
        named[f"difference {count}"] = partial(engines.engine_difference, pair)
    return named
