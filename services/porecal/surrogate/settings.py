"""Which surrogate to fit."""

import math
from dataclasses import dataclass

from porecal.errors import InputError
from porecal.suggestions import unknown_name

GP, RBF, PCE = KINDS = ("gp", "rbf", "pce")
GAUSSIAN, MULTIQUADRIC, CUBIC = KERNELS = ("gaussian", "multiquadric", "cubic")

# A surrogate is rough where its error passes this share of the specimens' scatter.
ROUGH = 0.5
MAX_ORDER, MAX_CENTRES = 6, 500
# Cross-validation leaves out a quarter of the runs, and a fit needs a few more than its terms.
_TERMS_PER_RUN = 0.7
_KIND_OF_KEY = {"kernel": RBF, "tail": RBF, "tune": RBF, "centres": RBF, "order": PCE}


@dataclass(frozen=True, kw_only=True)
class SurrogateSettings:
    kind: str = GP
    kernel: str = GAUSSIAN
    tail: bool = True
    """Adds a linear function to the kernels."""
    tune: bool = True
    """Chooses the kernels' width by leave-one-out error, in place of the paper's rule."""
    centres: int | None = None
    order: int | None = None
    """Both are chosen by leave-one-out error unless they are set."""

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise InputError(unknown_name("kind of surrogate", self.kind, KINDS))
        if self.kernel not in KERNELS:
            raise InputError(unknown_name("kernel", self.kernel, KERNELS))
        for key, kind in _KIND_OF_KEY.items():
            if self.kind != kind and getattr(self, key) != getattr(SurrogateSettings, key):
                raise InputError(f'{key} is for kind = "{kind}": set that, or leave {key} out')
        for key, most in (("centres", MAX_CENTRES), ("order", MAX_ORDER)):
            if (value := getattr(self, key)) is not None and not 1 <= value <= most:
                raise InputError(f"{key} = {value} is out of range: give 1 to {most}")

    @property
    def is_pooled(self) -> bool:
        """Whether realizations share one fit. Otherwise each needs its own full set of runs."""
        return self.kind == GP

    @property
    def max_runs(self) -> int:
        """A process's cost grows with the cube of its runs. The others' must fit in a message."""
        return 2000 if self.is_pooled else 15_000

    def fewest_runs(self, parameters: int) -> int:
        """In all for a pooled fit, and otherwise on each realization."""
        terms = 0
        if self.centres:
            terms = self.centres + self.tail * (1 + parameters)
        elif self.order:
            terms = math.comb(parameters + self.order, parameters)
        return max(2 * parameters + 6, math.ceil((terms + 1) / _TERMS_PER_RUN))
