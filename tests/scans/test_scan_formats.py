"""Volumes as scanners write them. All are synthetic, but for the real gauge."""

import bz2
import io
import zipfile
import zlib

import h5py
import nrrd
import numpy as np
import pydicom
import pytest
from running import porecal

from porecal.errors import InputError
from porecal.porosity.scans import ScanOptions, decode_scan, measure_scan, read_scan, volume
from porecal.porosity.scans.voxel_size import StatedVoxel
from porecal.study.file import scan_uploads
from porecal.study.file.study_file import parse_study
from porecal_cli.commands.init import init

pytestmark = pytest.mark.filterwarnings("ignore:.*utcnow")  # in pynrrd's writer

UM = 2.0536
MM = UM / 1000


def extent(values):
    return " ".join(map(str, values.shape[::-1]))


def metaimage(folder, values, name="a.mhd", **changes):
    fields = {
        "ObjectType": "Image",
        "NDims": 3,
        "DimSize": extent(values),
        "ElementSpacing": f"{MM} {MM} {MM}",
        "ElementType": {1: "MET_UCHAR", 2: "MET_USHORT"}[values.itemsize],
        "BinaryDataByteOrderMSB": values.dtype.byteorder == ">",
    } | changes
    content = zlib.compress(values.tobytes(), 1) if "CompressedData" in fields else values.tobytes()
    if name.endswith(".mhd"):
        (folder / "a.raw").write_bytes(b"?" * abs(fields.get("HeaderSize", 0)) + content)
        content = b""
    fields.setdefault("ElementDataFile", "LOCAL" if content else "a.raw")
    header = "".join(f"{key} = {value}\n" for key, value in fields.items())
    (folder / name).write_bytes(header.encode() + content)
    return folder / name


def vgi(folder, values, encoding="cp1252", resolution=f"{MM} {MM} {MM}", unit="mm"):
    (folder / "Prüfung.vol").write_bytes(bytes(6) + values.astype("<f4").tobytes())
    text = f"""{{volume1}}
[representation]
size = {extent(values)}
datatype = unsigned integer
bitsperelement = 16
[file1]
SkipHeader = 6
FileFormat = raw
Size = {extent(values)}
Name = D:\\CT\\Prüfung.vol
Datatype = float
BitsPerElement = 32
{{volumeprimitive1}}
[geometry]
resolution = {resolution}
unit = {unit}
{{scene}}
[geometry]
resolution = 1 1 1
"""
    (folder / "a.vgi").write_text(text, encoding, newline="\r\n")
    return folder / "a.vgi"


def nrrd_file(folder, values, name="a.nrrd", **header):
    if "spacings" not in header:
        turned = MM * np.array([[0.6, 0.8, 0], [-0.8, 0.6, 0], [0, 0, -1]])
        header = {"space": "LPS", "space directions": turned, "space units": ["mm"] * 3} | header
    nrrd.write(str(folder / name), values.T, header, compression_level=1)
    return folder / name


def dicom_image(pixels, **tags):
    data = pydicom.Dataset()
    data.SOPClassUID, data.SeriesInstanceUID = pydicom.uid.CTImageStorage, "1.2.3"
    data.set_pixel_data(pixels, "MONOCHROME2", 8 * pixels.itemsize)
    data.update(tags)
    return data


def dicom_series(folder, values, step=MM, tags=lambda at: {}):
    """Neither the names nor the numbers are in the slices' order."""
    for at, number in enumerate(np.random.default_rng(0).permutation(len(values)).tolist()):
        usual = {
            "InstanceNumber": number,
            "PixelSpacing": [f"{MM:.7f}"] * 2,
            "SliceThickness": 1,
            "ImageOrientationPatient": [0, 1, 0, 0, 0, 1],
            "ImagePositionPatient": [f"{step * at - 5:.7f}", 3, 4],
        }
        image = dicom_image(values[at], **usual | tags(at))
        image.save_as(folder / f"IM{number}", enforce_file_format=True)
    return folder


def dicom_frames(folder, values):
    measures, shared = pydicom.Dataset(), pydicom.Dataset()
    measures.PixelSpacing, measures.SpacingBetweenSlices = [f"{MM:.7f}"] * 2, f"{MM:.7f}"
    shared.PixelMeasuresSequence = [measures]
    image = dicom_image(values, SharedFunctionalGroupsSequence=[shared])
    image.save_as(folder / "a.dcm", enforce_file_format=True)
    return folder / "a.dcm"


def hdf5(folder, values, attributes=None, members=None):
    with h5py.File(folder / "a.h5", "w") as file:
        file["entry/angles"] = np.arange(9.0)
        dataset = file.create_dataset("entry/ct/data", data=values, compression="gzip")
        dataset.attrs.update({"element_size_um": [UM] * 3} if attributes is None else attributes)
        for name, (value, unit) in (members or {}).items():
            file[name] = value
            file[name].attrs["units"] = np.bytes_(unit)
    return folder / "a.h5"


FORMS = {
    "mhd": metaimage,
    "mhd, big-endian": lambda f, v: metaimage(f, v.astype(">u2"), HeaderSize=5),
    "mhd, at the end": lambda f, v: metaimage(f, v, HeaderSize=-1),
    "mha": lambda f, v: metaimage(f, v, "a.mha"),
    "mha, zlib": lambda f, v: metaimage(f, v, "a.mha", CompressedData=True),
    "vgi": vgi,
    "vgi, UTF-16": lambda f, v: vgi(f, v, "utf-16", "2,0536 2,0536 2,0536", "µm"),
    "nrrd, gzip": nrrd_file,
    "nrrd, raw": lambda f, v: nrrd_file(f, v.astype(">i2"), encoding="raw"),
    "nhdr, bzip2": lambda f, v: nrrd_file(
        f, v, "a.nhdr", encoding="bzip2", spacings=[UM, UM, MM], units=["um", "microns", "mm"]
    ),
    "DICOM series": dicom_series,
    "DICOM frames": dicom_frames,
    "HDF5": hdf5,
    "HDF5, a size beside": lambda f, v: hdf5(
        f, v[..., None], {}, {"entry/voxel_size": (UM / 1e6, "m")}
    ),
}


@pytest.mark.parametrize("on_disk", [False, True])
@pytest.mark.parametrize("form", FORMS)
def test_every_format_gives_the_same_pores(tmp_path, monkeypatch, bar, form, on_disk):
    if on_disk:
        monkeypatch.setattr(volume, "IN_MEMORY_BYTES", 0)
    values = np.uint8(255) * (bar == 1)
    read = read_scan(FORMS[form](tmp_path, values))
    assert np.array_equal(read.values[:, :, :], values)
    scan = measure_scan(read, ScanOptions())
    assert (scan.closed.count, scan.closed.pore_voxels, scan.options.voxel_um) == (5, 164, UM)
    assert ("no unit" in scan.warnings[0]) == form.startswith("mh")
    assert len(scan.warnings) == 1 + form.startswith("mh") and "one void" in scan.warnings[-1]


@pytest.fixture(scope="module")
def gauge(real_data, tmp_path_factory):
    folder = tmp_path_factory.mktemp("gauge")
    with zipfile.ZipFile(real_data / "ct_gauge" / "slices.zip") as archive:
        archive.extractall(folder)
    slices = read_scan(folder)
    return slices.values, measure_scan(slices, ScanOptions(UM))


@pytest.mark.slow
@pytest.mark.parametrize("form", FORMS)
def test_the_real_gauge_gives_the_same_pores_in_every_format(tmp_path, gauge, form):
    values, of_slices = gauge
    scan = measure_scan(read_scan(FORMS[form](tmp_path, values)), ScanOptions())
    assert (scan.closed.count, round(100 * scan.closed.porosity, 4)) == (36, 0.0106)
    assert (scan.closed, scan.core, scan.options) == (
        of_slices.closed,
        of_slices.core,
        of_slices.options,
    )
    assert np.array_equal(scan.pairs.unlike, of_slices.pairs.unlike)


@pytest.mark.parametrize(
    ("sizes", "unit", "refusal", "warning"),
    [
        ((), "", "no voxel size", None),
        ((1, 1, 1), "", "no voxel size", None),
        ((7, 7, 7), "", "millimetres or micrometres", None),
        ((7e-6,) * 3, "", "no CT scan has", None),
        ((7, 7, 7), "furlong", "does not know", "does not know"),
        ((7, 7, 14), "um", "not cubes", "7 × 7 × 14 µm"),
        ((7, 7, 14), "", "not cubes", "7 × 7 × 14 with no unit"),
        ((0, 0, 0), "mm", "no size", "0 × 0 × 0"),
        ((7, 7, np.nan), "um", "no size", "nan"),
    ],
)
def test_a_doubtful_voxel_size_never_passes_silently(sizes, unit, refusal, warning):
    with pytest.raises(InputError, match=f"{refusal}.*--voxel-um"):
        StatedVoxel(sizes, unit).settle(None)
    edge_um, warnings = StatedVoxel(sizes, unit).settle(7)
    assert edge_um == 7 and [warning in each for each in warnings] == [True] * bool(warning)


def test_the_option_overrides_a_header_with_a_warning(tmp_path, bar):
    scan = measure_scan(read_scan(vgi(tmp_path, bar)), ScanOptions(3))
    assert scan.options.voxel_um == 3 and "0.0020536 mm, but" in scan.warnings[0]


def spoilt(path, name, change):
    (path.parent / name).write_bytes(change((path.parent / name).read_bytes()))
    return path


@pytest.mark.parametrize(
    ("write", "message"),
    [
        (lambda f, v: metaimage(f, v, ElementType="MET_SHORT"), "24,480 bytes, but a.raw holds 12"),
        (lambda f, v: metaimage(f, v, DimSize="33 30 12"), "check the header's size and type"),
        (lambda f, v: metaimage(f, v, DimSize="34 30 11", CompressedData=True), "holds more"),
        (lambda f, v: metaimage(f, v, DimSize="34 30 13", CompressedData=True), "holds fewer"),
        (lambda f, v: metaimage(f, v, DimSize="34 30"), "3 whole numbers"),
        (lambda f, v: metaimage(f, v, ElementDataFile="b.img"), "b.img, which is missing"),
        (lambda f, v: metaimage(f, v).with_suffix(".raw"), "give their header, .*a.mhd"),
        (lambda f, v: spoilt(nrrd_file(f, v), "a.nrrd", lambda old: old[:-6]), "cut short"),
        (lambda f, v: nrrd_file(f, v, **{"space directions": np.tri(3)}), "right angles"),
        (lambda f, v: dicom_series(f, v, step=2 * MM), "not cubes"),
        (lambda f, v: spoilt(dicom_series(f, v) / "IM3", "IM3", lambda b: b[:-9]).parent, "IM3"),
        (
            lambda f, v: dicom_series(f, v, tags=lambda at: {"SeriesInstanceUID": f"1.{at % 2}"}),
            "several series",
        ),
        (
            lambda f, v: dicom_series(
                f, v, tags=lambda at: {"ImagePositionPatient": [min(at, 10), 0, 0]}
            ),
            "the same place",
        ),
        (
            lambda f, v: dicom_series(f, v, tags=lambda at: {"ImagePositionPatient": [at, at, 0]}),
            "lean",
        ),
        (lambda f, v: hdf5(f, v, members={"labels": (v, "")}), "several volumes.*/labels"),
        (lambda f, v: hdf5(f, v[0]), "no dataset with three axes"),
        (lambda f, v: hdf5(f, v, {"voxel_size": 7, "unit": "px"}), "px, a unit that"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_name_the_cause(tmp_path, bar, write, message):
    with pytest.raises(InputError, match=message):
        measure_scan(read_scan(write(tmp_path, bar)), ScanOptions())


def test_a_renamed_pair_is_read_with_a_warning(tmp_path, bar):
    read = read_scan(metaimage(tmp_path, bar, ElementDataFile="old name.raw"))
    assert np.array_equal(read.values, bar) and "a.raw was read" in read.warnings[0]


def test_a_missing_dicom_slice_is_named_and_does_not_change_the_voxel(tmp_path, bar):
    dicom_series(tmp_path, bar)
    (tmp_path / f"IM{np.random.default_rng(0).permutation(len(bar))[5]}").unlink()
    read = read_scan(tmp_path)
    assert "missing between" in read.warnings[0] and read.stated_voxel.settle(None) == (UM, [])


def test_each_dicom_slice_is_rescaled_by_its_own_tags(tmp_path, bar):
    def tags(at):
        return {"RescaleSlope": 0.5, "RescaleIntercept": -at}

    stored = 2 * (bar + np.arange(len(bar), dtype="u2")[:, None, None])
    assert np.array_equal(read_scan(dicom_series(tmp_path, stored, tags=tags)).values, bar)


def test_nrrd_skips_lines_and_then_unpacked_bytes(tmp_path, bar):
    (tmp_path / "ü.bz2").write_bytes(b"a line\n" + bz2.compress(b"abc" + bar.tobytes()))
    (tmp_path / "a.nhdr").write_text(
        f"NRRD0004\ntype: unsigned char\ndimension: 4\nsizes: 1 {extent(bar)}\nencoding: bz2\n"
        'spacings: nan 7 7 7\nunits: "" "µm" "µm" "µm"\nline skip: 1\nbyte skip: 3\n'
        "data file: ü.bz2",
        "utf-8",
    )
    read = read_scan(tmp_path / "a.nhdr")
    assert np.array_equal(read.values, bar) and read.stated_voxel.settle(None) == (7, [])


def test_a_service_follows_no_header_to_a_file(tmp_path, bar):
    header = metaimage(tmp_path, bar, ElementDataFile=tmp_path / "a.raw")
    detached = nrrd_file(tmp_path, bar, "b.nhdr", **{"data file": str(tmp_path / "b.raw.gz")})
    with h5py.File(tmp_path / "c.h5", "w") as file:
        file.create_dataset("ct", bar.shape, "u1", external=str(tmp_path / "a.raw"))
    for path in (header, detached, vgi(tmp_path, bar), tmp_path / "c.h5"):
        assert np.array_equal(read_scan(path).values, bar)
        with pytest.raises(InputError, match="opens no file"):
            decode_scan(path.read_bytes(), str(path))


@pytest.mark.parametrize("form", ["mhd", "nrrd, raw", "DICOM series", "HDF5"])
def test_a_study_uploads_the_voxels_and_their_size(tmp_path, bar, form):
    path = FORMS[form](tmp_path, bar)
    with scan_uploads.opened_for_upload(path) as upload:
        assert np.array_equal(np.load(io.BytesIO(b"".join(upload.chunks))), bar)
        assert upload.stated_voxel_um == (UM,) * 3
    with scan_uploads.opened_for_upload(path, 3.0) as upload:
        assert "taken as cubes of 3 µm" in upload.warnings[0]


def test_a_study_with_no_voxel_size_stops_before_it_starts(tmp_path, bar):
    np.save(tmp_path / "a.npy", bar)
    with pytest.raises(InputError, match="no voxel size: give scan_voxel_um"):
        scan_uploads.check_scans([tmp_path / "a.npy"])
    with pytest.raises(InputError, match="pooling needs one size"):
        scan_uploads.check_scans([hdf5(tmp_path, bar), vgi(tmp_path, bar, resolution=".1 .1 .1")])


@pytest.fixture
def lot(tmp_path, blobs):
    rows = "".join(f"{900 + 7 * n},{1100 - 5 * n},{0.07 + n / 300}\n" for n in range(6))
    (tmp_path / "lot.csv").write_text(f"yield_stress,ultimate_stress,failure_strain\n{rows}")
    pores = blobs((40, 40, 40), 0.03)
    return tmp_path / "lot.csv", hdf5(tmp_path, np.uint8(~pores), {"voxel_size_mm": 0.02})


def test_init_writes_the_values_of_a_scan_that_is_too_large_to_upload(lot, monkeypatch):
    table, scan = lot
    init([table], out := table.with_name("a.toml"), scan=[scan], crust_um=0)
    assert parse_study(out.read_text()).porosity.scans == [str(scan)]
    monkeypatch.setattr(scan_uploads, "_AS_ARRAY", volume.Limits(decoded_bytes=40**3 - 1))
    init([table], out, scan=[scan], crust_um=0, force=True)
    pores = parse_study(out.read_text()).porosity
    assert not pores.scans and (pores.porosity, pores.crust_um) == (0.03, 0)
    # Blobs from a Gaussian filter of 1.5 voxels are about that long.
    assert "correlation_length_um" not in pores.assumed and 25 < pores.correlation_length_um < 50


def test_the_command_takes_the_voxel_size_from_the_header(tmp_path, bar):
    done = porecal("scan", vgi(tmp_path, bar))
    assert "its header gives voxels of 2.0536 µm" in done.stderr and "2.054" in done.stdout
