"""Files that a careless reader would run, or run out of memory on. All are harmless."""

import base64
import io
import json
import pickle
import zipfile

import numpy as np


class _MakesMarker:
    def __init__(self, marker):
        self._marker = marker

    def __reduce__(self):
        return open, (str(self._marker), "w")


def npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


def npz(member, compression=zipfile.ZIP_STORED):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", compression) as archive:
        archive.writestr("format.npy", member)
    return file.getvalue()


def in_every_format(array):
    """The bytes of a .npy file, bare and as surrogates, checkpoints and statistics hold theirs."""
    statistics = {"format": 1, "scan": {"npy": base64.b64encode(array).decode()}}
    return [array, npz(array), json.dumps(statistics).encode()]


def pickles(marker):
    """Each makes the file `marker` if it is unpickled."""
    thing = _MakesMarker(marker)
    return [pickle.dumps(thing), *in_every_format(npy(np.full((4, 4, 4), thing, object)))]


def header_alone(shape, dtype="|b1"):
    file = io.BytesIO()
    header = {"descr": dtype, "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(file, header)
    return file.getvalue()
