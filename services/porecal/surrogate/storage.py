"""A surrogate as an .npz file of plain arrays."""

import io
from collections.abc import Mapping
from typing import Any

import numpy as np

from porecal.arrays import from_npz
from porecal.errors import InputError
from porecal.surrogate import gp
from porecal.surrogate.box import ParameterBox
from porecal.surrogate.model import QuantityModel, Surrogate
from porecal.surrogate.pce import PolynomialBasis
from porecal.surrogate.pooled import PooledModel
from porecal.surrogate.rbf import RadialBasis
from porecal.surrogate.regression import Basis, RegressionModel
from porecal.surrogate.runs import Observations

_FORMAT = 1


def encode_surrogate(surrogate: Surrogate) -> bytes:
    arrays: dict[str, Any] = {"format": _FORMAT, "realizations": surrogate.realizations}
    arrays |= vars(surrogate.box) | {"quantities": list(surrogate.models)}
    for name, model in surrogate.models.items():
        arrays |= {f"{name}.{part}": values for part, values in _parts_of(model).items()}
    file = io.BytesIO()
    np.savez(file, **arrays)
    return file.getvalue()


def decode_surrogate(content: bytes) -> Surrogate:
    try:
        arrays = from_npz(content)
        if arrays["format"] != _FORMAT:
            raise ValueError
        box = ParameterBox(tuple(arrays["names"].tolist()), arrays["low"], arrays["high"])
        realizations, models = int(arrays["realizations"]), {}
        for name in arrays["quantities"].tolist():
            parts = {key.removeprefix(f"{name}."): values for key, values in arrays.items()}
            models[name] = _model_from(parts, len(box.names), realizations)
    except Exception:  # numpy and zipfile raise a dozen kinds for a foreign file
        raise InputError(
            "the artifact is not a surrogate: pass the one that Fit returned"
        ) from None
    return Surrogate(box, realizations, models)


def _parts_of(model: QuantityModel) -> dict[str, Any]:
    if isinstance(model, PooledModel):
        return vars(model.data) | {"logs": model.kernel.logs, "scale": model.variance_scale}
    assert isinstance(model, RegressionModel)
    own = {"centre": model.centre, "coefficients": model.coefficients}
    return vars(model.basis) | own | {"scale": model.variance_scale}


def _model_from(parts: Mapping[str, Any], parameters: int, realizations: int) -> QuantityModel:
    """Shapes are checked, since the compiled loops do not check their indices."""
    scale = float(parts["scale"])
    if "logs" in parts:
        data = Observations(*(parts[part] for part in Observations.__annotations__))
        if data.x.shape != (len(data.realization), parameters) or data.realization.min() < 0:
            raise ValueError
        return PooledModel(gp.Kernel(parts["logs"], parameters), data, scale)
    basis: Basis
    if "order" in parts:
        basis = PolynomialBasis(int(parts["order"]))
    else:
        centres = parts["centres"].reshape(parameters, -1)
        basis = RadialBasis(
            str(parts["kernel"]), centres, float(parts["epsilon"]), bool(parts["tail"])
        )
    coefficients = parts["coefficients"].reshape(-1, realizations)
    return RegressionModel(basis, float(parts["centre"]), coefficients, scale)
