import io
import lzma
import struct
import tempfile
import zlib
from pathlib import Path

import numpy as np
import pytest
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from porecal.arrays import to_npy
from porecal.errors import InputError
from porecal.porosity.scans import (
    ScanOptions,
    Volume,
    decode_scan,
    measure_scan,
    read_scan,
    summarise,
)


def tiff(array, **options):
    file = io.BytesIO()
    photometric = "rgb" if array.shape[-1] == 3 else "minisblack"
    tifffile.imwrite(file, array, **{"photometric": photometric} | options)
    return file.getvalue()


def pillow_tiff(array, compression="tiff_lzw", **options):
    file = io.BytesIO()
    first, *rest = map(Image.fromarray, array)
    first.save(file, "TIFF", save_all=True, append_images=rest, compression=compression, **options)
    return file.getvalue()


def with_tags(content, **tags):
    file = io.BytesIO(content)
    with tifffile.TiffFile(file) as parsed:
        for page in parsed.pages:
            for name, value in tags.items():
                page.tags[name].overwrite(value)
    return file.getvalue()


def write_slices(folder, array, name="s{}.tif"):
    for index, pixels in enumerate(array):
        Image.fromarray(pixels).save(folder / name.format(index))
    return folder


def rgb(array):
    return np.stack([array] * 3, axis=-1)


def random_values(dtype):
    return (np.random.default_rng(0).integers(0, 60000, (5, 6, 7)) / 7).astype(int).astype(dtype)


FILES = {
    "npy": to_npy,
    "big-endian npy": lambda array: to_npy(array.astype(">u2")),
    "tiff": tiff,
    "big-endian BigTIFF": lambda array: tiff(array.astype("u2"), byteorder=">", bigtiff=True),
    "tiles": lambda array: tiff(array, tile=(16, 16), compression="zlib"),
    "ImageJ with one page": lambda array: tiff(array, imagej=True, truncate=True, metadata=ZYX),
    "OME": lambda array: tiff(array, ome=True, metadata=ZYX),
    "RGB": lambda array: tiff(rgb(array)),
    "LZW": pillow_tiff,
    "LZW RGB": lambda array: pillow_tiff(rgb(array)),
    "PackBits": lambda array: pillow_tiff(array, "packbits"),
}
ZYX = {"axes": "ZYX"}
FOLDERS = ["s{}.tif", "scan 2_{:04}.TIFF", "{}.png", "a_rec{}.bmp"]


@pytest.fixture(scope="module")
def bar_statistics(bar):
    return measure_scan(Volume("bar", bar), ScanOptions(1.0))


@pytest.mark.parametrize("form", FILES)
def test_every_file_gives_its_values(form):
    values = random_values("u1")
    assert np.array_equal(decode_scan(FILES[form](values), "scan").values, values)


@settings(max_examples=15)
@given(
    st.sampled_from([*FILES, *FOLDERS]),
    st.sampled_from(["labelled", "binary", "grey"]),
    st.permutations([0, 90, 255]),
)
def test_one_volume_in_any_form_gives_one_answer(bar, bar_statistics, form, kind, levels):
    noise = np.random.default_rng(0).integers(0, 20, bar.shape)
    values = {
        "labelled": np.take(levels, bar),
        "binary": np.take(levels, bar == 1),
        "grey": 40 + 160 * (bar == 1) + noise,
    }[kind].astype(np.uint8)
    with tempfile.TemporaryDirectory() as name:
        if form in FILES:
            volume = decode_scan(FILES[form](values), "scan")
        else:
            volume = read_scan(write_slices(Path(name), values, form))
    scan = measure_scan(volume, ScanOptions(1.0))
    assert (scan.kind, scan.closed.count) == (kind, 5)
    assert scan.closed.porosity == 164 / np.count_nonzero(bar)
    assert np.array_equal(scan.pairs.unlike, bar_statistics.pairs.unlike)


@pytest.mark.parametrize(
    ("dtype", "tags"),
    [
        ("u2", {}),
        ("u2", {317: 2}),  # a predictor
        ("f4", {}),
        ("f4", {317: 3}),
        ("u1", {274: 3}),  # upside down
    ],
)
def test_lzw_keeps_the_stored_values(dtype, tags):
    values = random_values(dtype)
    assert np.array_equal(decode_scan(pillow_tiff(values, tiffinfo=tags), "scan").values, values)


@pytest.mark.parametrize("byteorder", "<>")
@pytest.mark.parametrize("photometric", ["minisblack", "miniswhite"])
@pytest.mark.parametrize("dtype", ["?", "u1", "i1", "u2", "i2", "u4", "f4", "f8"])
def test_no_decoder_alters_a_kind_of_pixel(dtype, photometric, byteorder):
    values = (random_values("i8") % 2 if dtype == "?" else random_values("i8") - 99).astype(dtype)
    content = tiff(values, compression="lzma", photometric=photometric, byteorder=byteorder)
    assert np.array_equal(decode_scan(content, "scan").values, values)


def test_a_missing_codec_is_named():
    if tifffile.COMPRESSION.JPEG2000 in tifffile.TIFF.DECOMPRESSORS:
        pytest.skip("imagecodecs is installed")
    content = with_tags(tiff(random_values("u1")), Compression=tifffile.COMPRESSION.JPEG2000)
    with pytest.raises(InputError, match=r"JPEG2000.*pip install imagecodecs"):
        decode_scan(content, "scan")


def test_labels_may_be_painted_but_a_colour_map_is_refused(bar, scanned):
    painted = np.array([[0, 0, 255], [200, 200, 200], [255, 0, 0]], np.uint8)[bar]
    assert scanned(decode_scan(tiff(painted), "scan").values).pore_count == 5
    rainbow = np.random.default_rng(0).integers(0, 255, (5, 6, 7, 3), np.uint8)
    with pytest.raises(InputError, match="in colour"):
        decode_scan(tiff(rainbow), "scan")


def test_slices_come_in_natural_order_and_strays_are_named(tmp_path, bar):
    write_slices(tmp_path, bar)
    (tmp_path / "log.txt").write_text("60 kV")
    (tmp_path / "._s1.tif").write_text("a resource fork")
    Image.new("L", (9, 9)).save(tmp_path / "preview.tif")
    volume = read_scan(tmp_path)
    assert np.array_equal(volume.values, bar)
    assert "left out: log.txt, preview.tif" in volume.source
    assert not volume.warnings
    (tmp_path / "s4.tif").unlink()
    assert "missing between s3.tif and s5.tif" in read_scan(tmp_path).warnings[0]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda folder: Image.new("L", (9, 9)).save(folder / "a1_3.tif"), "a1_3.tif has 9 × 9"),
        (lambda folder: Image.new("I;16", (34, 30)).save(folder / "a1_3.tif"), "uint16"),
        (lambda folder: (folder / "a1_3.tif").write_text("?"), "a1_3.tif is damaged"),
        (lambda folder: write_slices(folder, random_values("u1"), "b{}.tif"), "several series"),
        (lambda folder: write_slices(folder, random_values("u1"), "a2_{}.tif"), "several scans"),
    ],
)
def test_a_mixed_folder_is_refused(tmp_path, bar, spoil, message):
    spoil(write_slices(tmp_path, bar, "a1_{}.tif"))
    with pytest.raises(InputError, match=message):
        read_scan(tmp_path)


def npy_header(shape, dtype):
    file = io.BytesIO()
    header = {"descr": dtype, "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(file, header)
    return file.getvalue()


def bomb(compress, compression):
    """Float64 slices of 6 × 7, whose strips each unpack to a megabyte."""
    content, packed = tiff(random_values("f8"), compression=compression), compress(bytes(10**6))
    moved = with_tags(content, StripOffsets=len(content), StripByteCounts=len(packed))
    return moved + packed


def cut_chain():
    content = pillow_tiff(np.tile(random_values("u1"), (2, 1, 1)), None)
    with tifffile.TiffFile(io.BytesIO(content)) as parsed:
        return content[: parsed.pages[6].offset]


def zlib_stating(**tags):
    return with_tags(tiff(random_values("u1"), compression="zlib", metadata=None), **tags)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (npy_header((2000, 2000, 2000), "u1"), "8,000,000,000 voxels, and the limit"),
        (npy_header((1000, 1000, 1000), "<f8"), "bytes once decoded, and the limit"),
        (npy_header((30000, 9, 9), "u1"), "slices, and the limit"),
        (npy_header((900, 900, 900), "u1"), "shorter than its header"),
        (npy_header((9, 9, 9), "O"), "object values"),
        (zlib_stating(ImageWidth=60000, ImageLength=60000, RowsPerStrip=60000), "the limit"),
        (zlib_stating(StripByteCounts=0), "damaged"),
        (bomb(zlib.compress, "zlib"), "more than its header"),
        (bomb(lzma.compress, "lzma"), "more than its header"),
        (cut_chain(), "cut short"),
        (tiff(np.zeros((9, 9), "u1")), "single slice"),
        (tiff(np.zeros((5, 2, 9, 9), "u1"), imagej=True), "several channels"),
        (tiff(np.zeros((5, 2, 9, 9), "u1")), "several channels"),
        (b"PK\3\4" + struct.pack("26x"), "Unpack an archive"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_name_the_file_and_the_cause(content, message):
    with pytest.raises(InputError, match=f"^scan: .*{message}"):
        decode_scan(content, "scan")


def test_a_stated_voxel_size_is_checked(bar):
    stated = {"unit": "um", "spacing": 28, **ZYX}
    volume = decode_scan(tiff(bar, imagej=True, resolution=(1 / 14, 1 / 14), metadata=stated), "")
    assert "14 × 14 × 28 µm" in measure_scan(volume, ScanOptions(14)).warnings[0]


def result_or_refusal(content):
    try:
        summary = summarise([measure_scan(decode_scan(content, "scan"), ScanOptions(1.0))])
    except InputError as error:
        assert str(error).startswith("scan: ")
    else:
        assert 0 <= summary.porosity < 0.5


@given(st.sampled_from([b"", b"II*\0", b"MM\0+", b"\x93NUMPY\1\0"]), st.binary(max_size=200))
def test_arbitrary_bytes_give_a_result_or_a_refusal(start, rest):
    result_or_refusal(start + rest)


@settings(max_examples=80)
@given(
    st.sampled_from(list(FILES)),
    st.lists(st.tuples(st.integers(0, 10**4), st.integers(0, 255)), min_size=1, max_size=4),
)
def test_mutated_files_give_a_result_or_a_refusal(bar, form, changes):
    content = bytearray(FILES[form](bar[3:8, 13:21, 14:23]))
    for position, byte in changes:
        content[position % len(content)] = byte
    result_or_refusal(bytes(content))
