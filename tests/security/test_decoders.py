"""Everything that turns uploaded bytes into arrays."""

import io
import pickle
import tracemalloc
import zipfile

import numpy as np
import pytest
from security.payloads import header_alone, in_every_format, npy, npz, pickles

from porecal.arrays import from_npy
from porecal.errors import InputError
from porecal.porosity.scans import decode_scan
from porecal.porosity.scans.storage import decode_statistics
from porecal.surrogate.storage import decode_surrogate

DECODERS = pytest.mark.parametrize(
    "decode",
    [
        from_npy,
        lambda content: decode_scan(content, "scan"),
        decode_statistics,
        decode_surrogate,
    ],
    ids=["array", "scan", "statistics", "surrogate"],
)


def test_the_pickles_do_make_their_marker_in_a_careless_reader(tmp_path):
    bare, array, archive, _ = pickles(marker := tmp_path / "marker")
    for read in (
        lambda: pickle.loads(bare),
        lambda: np.load(io.BytesIO(array), allow_pickle=True).flat[0],
        lambda: np.load(io.BytesIO(archive), allow_pickle=True)["format"].flat[0],
    ):
        read().close()
        marker.unlink()


@DECODERS
def test_nothing_is_unpickled(decode, tmp_path):
    for content in pickles(tmp_path / "marker"):
        with pytest.raises(InputError):
            decode(content)
    assert not (tmp_path / "marker").exists()


@DECODERS
def test_small_files_that_claim_much_memory_are_refused_before_they_get_it(decode):
    contents = [
        *in_every_format(header_alone((1000, 1000, 1000))),
        *in_every_format(header_alone((2**40, 2**40, 8), "<f8")),
        *in_every_format(header_alone((2**20, 2**20, 2**20), "|V0")),
        npz(npy(np.zeros(2**23, bool)), zipfile.ZIP_DEFLATED),
    ]
    tracemalloc.start()
    try:
        for content in contents:
            with pytest.raises(InputError):
                decode(content)
        assert tracemalloc.get_traced_memory()[1] < 2**22
    finally:
        tracemalloc.stop()
