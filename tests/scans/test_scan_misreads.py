"""Scans that could pass for something else."""

import numpy as np
import pytest
from scipy import ndimage

from porecal.errors import InputError

SHAPE = (24, 64, 64)
BAR = np.broadcast_to(np.hypot(*(np.indices(SHAPE[1:]) - 31.5)) < 26, SHAPE)
CENTRES = np.zeros(SHAPE, bool)
CENTRES[6:16:9, 18:48:9, 18:48:9] = True
PORES = ndimage.distance_transform_edt(~CENTRES) < 1.5
POROSITY = PORES.sum() / BAR.sum()


def grey(level, blur=0.0):
    noise = np.random.default_rng(0).normal(0, 150, SHAPE)
    return (8000 + ndimage.gaussian_filter(22000.0 * level, blur) + noise).astype(np.uint16)


def warned(summary, words):
    return any(words in warning for warning in summary.warnings)


def test_air_does_not_hide_small_blurred_pores(scanned):
    summary = scanned(grey(BAR & ~PORES, blur=1.2))
    assert summary.pore_count == 32
    assert summary.porosity == pytest.approx(POROSITY, rel=0.15)


def test_pores_full_of_powder_are_found(scanned):
    summary = scanned(grey(np.where(PORES, 0.6, BAR)))
    assert summary.porosity == POROSITY and warned(summary, "fainter than its air")


def test_faint_patches_beside_empty_pores_are_pointed_out(scanned):
    level = np.where(PORES, 0.7, BAR)
    level[18:, 26:38, 26:38] = 0
    assert warned(scanned(grey(level)), "32 patches")


def test_pores_with_the_label_of_air_are_asked_about(scanned):
    labels = (BAR & ~PORES).astype(np.uint8)
    labels[19:22, 30:33, 30:33] = 2
    with pytest.raises(InputError, match=r"--threshold.*--air 0"):
        scanned(labels)
    assert scanned(labels, threshold=0.5).porosity == POROSITY
    assert warned(scanned(labels, air=0), "closed inside the part")


@pytest.mark.parametrize("index", [0, 11])
@pytest.mark.parametrize("kind", [grey, np.copy])
@pytest.mark.parametrize("part", [BAR, np.ones(SHAPE, bool)])
def test_a_blank_slice_is_left_out(scanned, part, kind, index):
    values = kind(part & ~PORES)
    values[index] = 0
    summary = scanned(values)
    assert summary.porosity == PORES.sum() / part[1:].sum()
    assert warned(summary, f"blank slices are left out: {index + 1},")


def test_slices_of_sound_metal_stay(scanned):
    summary = scanned(~PORES)
    assert summary.porosity == PORES.mean() and not warned(summary, "blank")
