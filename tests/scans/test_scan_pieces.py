"""Measuring by the slice gives what SciPy gives on a whole array."""

import io

import numpy as np
import pytest
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage

from porecal.errors import InputError
from porecal.porosity.scans import (
    ScanOptions,
    Volume,
    measure_scan,
    pairs,
    read_scan,
    summarise,
    tones,
    volume,
)
from porecal.porosity.scans.masks import Mask
from porecal.porosity.scans.pieces import find_pieces
from porecal.porosity.scans.surface import Outline
from porecal.porosity.scans.tones import noise_of, smooth

WHOLE = np.s_[:, :, :]


def mask(array):
    return Mask.of(array.shape, array)


@settings(max_examples=40, deadline=None)
@given(st.tuples(*[st.integers(1, 9)] * 3), st.floats(0, 1), st.integers(0, 999))
def test_runs_agree_with_arrays(shape, density, seed):
    a, b = np.random.default_rng(seed).random((2, *shape)) < density
    first, second = mask(a), mask(b)
    for found, expected in [
        (first & second, a & b),
        (first | second, a | b),
        (first - second, a & ~b),
        (~first, ~a),
        (first.eroded(), ndimage.binary_erosion(a)),
        (first.beside(~first), a & ndimage.binary_dilation(~a)),
        (first.swapped(1), a.swapaxes(0, 1)),
        (first.swapped(2), a.swapaxes(0, 2)),
    ]:
        assert np.array_equal(found[WHOLE], expected) and found.sum() == expected.sum()
    assert np.array_equal(first[1:, 2:5, 1:4], a[1:, 2:5, 1:4])
    assert first.contacts(second, (1, -1, 1)) == (a[:-1, 1:, :-1] & b[1:, :-1, 1:]).sum()
    assert first.in_cells((2, 3, 4))[0, 0, 0] == a[:2, :3, :4].sum()
    for rank in (1, 3):
        labels, _ = ndimage.label(a, ndimage.generate_binary_structure(3, rank))
        pieces = find_pieces(first, by_corners=rank == 3)
        assert np.array_equal(pieces[WHOLE], labels)
        assert np.array_equal(pieces.sizes, np.bincount(labels.ravel())[1:])
        assert pieces.voxels_in(second).tolist() == [
            b[labels == n + 1].sum() for n in range(labels.max())
        ]


@pytest.mark.parametrize(("side", "mouth"), [(40, 0), (40, 7), (60, 100), (560, 20)])
def test_the_outline_and_its_depths_are_those_of_distance_transforms(side, mouth):
    random, edt = np.random.default_rng(side), ndimage.distance_transform_edt
    radius = np.hypot(*(np.indices((side, side + 9)) - side / 2))
    part = np.repeat(radius < side * 0.51 - random.uniform(0, 4, (2, *radius.shape)), 8, axis=0)
    part = part[7:9] if side > 100 else part
    outline = Outline.round(mask(~part), mouth)
    disc, margin = mouth // 2 + 0.5, mouth + 3
    inside, depth = np.zeros_like(part), np.zeros(part.shape, int)
    for at, section in enumerate(part):
        centres = edt(~np.pad(section, margin)) > disc
        inside[at] = (edt(~centres) > disc)[margin:-margin, margin:-margin]
        depth[at] = np.clip(np.rint(edt(inside[at])) - 1, 0, 255)
    assert outline.axis == 0 and np.array_equal(outline.inside()[WHOLE], inside)
    assert np.array_equal(outline.below(5)[WHOLE], depth >= 5)
    pores = inside & (random.random(part.shape) < 0.1)
    for counts, where in zip(outline.count_by_layer(mask(pores)), (inside, pores), strict=True):
        assert np.array_equal(counts, np.bincount(depth[where], minlength=256))


def test_smoothing_by_the_slice_is_a_gaussian_filter():
    values = np.random.default_rng(0).integers(0, 1000, (4, 9, 8))
    expected = ndimage.gaussian_filter(1.0 * values, 1.5, truncate=3)
    np.testing.assert_allclose(smooth(values, 1.5), expected, rtol=1e-5)


def test_noise_is_sampled_across_a_large_scan_and_not_along_its_edge():
    pixels = np.pad(np.random.default_rng(0).normal(100, 3, (1000, 1000)), 500)
    scan = volume.Slices((2000, 2000, 2000), pixels.dtype, lambda _: pixels)
    assert noise_of(scan, 50) == pytest.approx(3, rel=0.02)


WRITERS = {
    "npy": np.save,
    "Fortran npy": lambda file, values: np.save(file, np.asfortranarray(values)),
    "TIFF": lambda file, values: tifffile.imwrite(file, values, compression="zlib"),
}


@pytest.mark.parametrize(
    ("form", "noise"), [("npy", 0), ("npy", 25), ("Fortran npy", 2), ("TIFF", 2)]
)
def test_a_scan_on_disk_gives_what_it_gives_in_memory(tmp_path, monkeypatch, blobs, form, noise):
    shape = (30, 40, 44)
    metal = (np.hypot(*(np.indices(shape[1:]) - 20)) < 17) & ~blobs(shape, 0.04)
    values = (1000 + 100 * metal + np.random.default_rng(0).normal(0, noise, shape)).astype(">u2")
    values[7] = 0
    WRITERS[form](file := io.BytesIO(), values)
    (path := tmp_path / "scan").write_bytes(file.getvalue())
    at_once = summarise([measure_scan(read_scan(path), ScanOptions(1.0))])
    monkeypatch.setattr(volume, "IN_MEMORY_BYTES", 0)
    on_disk = read_scan(path)
    assert isinstance(on_disk.values, volume.Slices)
    assert np.array_equal(on_disk.values[WHOLE], values)
    assert at_once.pore_count > 5
    assert summarise([measure_scan(on_disk, ScanOptions(1.0))]) == at_once


def test_a_large_scan_finds_its_levels_in_an_excerpt_and_its_view_by_rows(monkeypatch):
    radius = np.hypot(*(np.indices((48, 48)) - 23.5))
    metal = np.tile(radius < 16, (60, 1, 1))
    metal[5:9, 20:24, 20:24] = metal[30:35, 15:20, 25:30] = False
    noisy = 10 + 1000 * metal + np.random.default_rng(0).normal(0, 40, metal.shape)
    values = (noisy.clip(0) * (radius < 23)).astype(np.uint16)
    monkeypatch.setattr(tones, "_EXCERPT_VOXELS", 0)
    monkeypatch.setattr(tones, "_MOST_VIEW_RUNS", 0)
    scan = measure_scan(Volume("bar", values), ScanOptions(1.0))
    assert (scan.closed.count, scan.closed.pore_voxels) == (2, 4**3 + 5**3)
    assert scan.threshold == pytest.approx(510, abs=10)  # a quarter of the noise


def test_a_file_that_shrinks_while_it_is_measured_is_refused(tmp_path, monkeypatch, bar):
    monkeypatch.setattr(volume, "IN_MEMORY_BYTES", 0)
    np.save(path := tmp_path / "bar.npy", bar)
    scan = read_scan(path)
    path.write_bytes(b"")
    with pytest.raises(InputError, match="cannot be read"):
        measure_scan(scan, ScanOptions(1.0))


@pytest.mark.parametrize("starts", [2000, 10**6])
def test_sampled_pairs_are_within_their_stated_error(monkeypatch, blobs, starts):
    monkeypatch.setattr(pairs, "MAX_LAG", 12)
    pores, core = blobs((40, 50, 60), 0.08, size=2), np.zeros((40, 50, 60), bool)
    core[:, 8:-8, 8:-8] = True
    exact = pairs.count_pairs(pores, [core, ~core])
    monkeypatch.setattr(pairs, "MAX_EXACT_VOXELS", 0)
    monkeypatch.setattr(pairs, "SAMPLED_STARTS", starts)
    sampled = pairs.count_pairs(mask(pores), [mask(core), mask(~core)])
    is_sample = starts < pores.sum()
    for direction in range(4):
        gap = np.abs(sampled.curve(direction)[1] - exact.curve(direction)[1]).max()
        assert 0 < gap < 4 * 0.5 / starts**0.5 if is_sample else gap == 0
