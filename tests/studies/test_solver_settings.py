import pytest

from porecal.errors import InputError
from porecal.wiring.solver_settings import SolverSettings


@pytest.mark.parametrize(
    ("variable", "value", "message"),
    [
        ("PORECAL_ENGINES", "voxel, dolfinx", "the dolfinx engine cannot run here"),
        ("PORECAL_ENGINES", "voxl", "did you mean 'voxel'"),
        ("PORECAL_RANKS", "0", "whole number"),
        ("PORECAL_CHECKPOINT_SECONDS", "soon", "number of seconds"),
        ("PORECAL_CHECKPOINT_SECONDS", "0", "above zero"),
    ],
)
def test_a_mistaken_variable_is_named_with_its_fix(monkeypatch, variable, value, message):
    monkeypatch.setenv("CC", "missing")
    monkeypatch.setenv(variable, value)
    with pytest.raises(InputError, match=f"{variable}.*{message}"):
        SolverSettings.from_environment()


def test_by_default_a_worker_serves_only_the_engines_that_can_run(monkeypatch):
    monkeypatch.setenv("CC", "missing")
    assert SolverSettings.from_environment().engines == ("voxel",)
