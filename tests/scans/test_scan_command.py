import json

import numpy as np
import pytest
from PIL import Image
from running import porecal

from porecal.errors import InputError
from porecal_cli.commands.scan import scan


def test_json_and_a_plot_whatever_the_name(tmp_path, bar):
    name = r"$\nonsense{$ 孔.npy"
    np.save(tmp_path / name, bar)
    done = porecal("scan", name, "--plot", "--voxel-um", 10, "--json", cwd=tmp_path)
    result = json.loads(done.stdout, parse_constant=pytest.fail)
    assert (result["porosity"], result["pore_count"]) == (164 / np.count_nonzero(bar), 5)
    assert result["correlations"]["rows"]["distance_um"][:3] == pytest.approx([0, 10, 20])
    assert 10 < result["correlation_length_um"] < 50 and result["correlation_power"] > 0
    assert "labelled: 1 is metal, 0 is air, 2 is pore" in done.stderr
    assert "Warning" not in done.stderr
    with Image.open(tmp_path / "scan.png") as picture:
        assert picture.format == "PNG"


def test_a_scan_given_twice_is_refused(tmp_path, bar):
    np.save(tmp_path / "a.npy", bar)
    (tmp_path / "b.npy").symlink_to("a.npy")
    with pytest.raises(InputError, match="given twice"):
        scan([tmp_path / "a.npy", tmp_path / "b.npy"], voxel_um=10)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1])
def test_the_default_specimen_gives_back_its_model(tmp_path, seed):
    porecal("generate", "--fine", "--seed", seed, "--out", tmp_path / "fine.npy")
    done = porecal("scan", tmp_path / "fine.npy", "--voxel-um", 7.5, "--json")
    result = json.loads(done.stdout)
    assert result["correlation_length_um"] == pytest.approx(52.6, rel=0.1)
    assert result["correlation_power"] == pytest.approx(1.122, rel=0.1)
    assert result["crust_um"] == 75 and result["fit_supported"]
