"""Tables of per-specimen quantities."""

import pytest
from tensile.synthetic import xlsx

from porecal.errors import InputError
from porecal.tensile.curve.landmarks import Rules
from porecal.tensile.options import ReadOptions
from porecal.tensile.quantities import Quantities
from porecal.tensile.reading import read_specimens


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **options):
        path = tmp_path / "lot.csv"
        path.write_bytes(text.encode(encoding))
        return read_specimens([path], ReadOptions(**options))

    return read


def test_subset_of_columns_with_gaps(read):
    first, second = read("failure_strain,specimen,yield_stress\n0.06,#1,1010\n,007,990.5\n")
    assert (first.name, second.name) == ("#1", "007")
    assert first.quantities == Quantities(yield_stress=1010, failure_strain=0.06)
    assert second.quantities == Quantities(yield_stress=990.5)
    assert first.strain.size == first.stress.size == 0


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Modulus (GPa);Failure Strain (%);yield_stress\n195;6,5;1.010,5\n", {}),
        ("modulus\tfailure_strain\tyield_stress\nGPa\t%\tMPa\n195\t6.5\t1,010.5\n", {}),
        ("modulus,failure_strain,yield_stress\n１９５０００,6.5%,1010.5\n", {}),
        ("modulus, failure strain, yield stress\n195000, 0.065, 1010.5\n", {}),
        ('modulus,remark,failure_strain,yield_stress\n195000,"a\nb",0.065,1010.5\n', {}),
        (
            "modulus,failure_strain,yield_stress\n195,6.5,1.0105\n",
            {"stress_unit": "GPa", "strain_unit": "%"},
        ),
    ],
)
def test_units_and_number_formats(read, text, options):
    (specimen,) = read(text, **options)
    expected = Quantities(modulus=195e3, failure_strain=0.065, yield_stress=1010.5)
    assert specimen.quantities.as_dict() == pytest.approx(expected.as_dict())
    assert specimen.name == "lot-1"


@pytest.mark.parametrize(
    ("name", "encoding"), [("Prüfkörper", "cp1252"), ("Образец номер один", "cp1251")]
)
def test_names_in_code_pages(read, name, encoding):
    (specimen,) = read(f"specimen,yield_stress\n{name},250\n", encoding)
    assert specimen.name == name
    assert encoding in specimen.reading


def test_what_is_left_out_is_noted(read):
    (specimen,) = read("specimen,yield_stress,ultimat_stress\nA,250,300\nB,,\nMean,250,300\n")
    summary, offset, misspelt, empty = specimen.notes
    assert "'ultimat_stress'" in misspelt
    assert "skipped: 3" in empty
    assert "4 (mean)" in summary
    assert "does not state its offset" in offset


@pytest.mark.parametrize(
    "header",
    [
        "Probe;mE;Rp0,1;Rp0,2;Rm;A80;Z\n;GPa;MPa;MPa;MPa;%;%",
        "Éprouvette;Module d'Young (GPa);ReH (MPa);Rp02 (MPa);Résistance à la traction (MPa);A%;Z%",
        "ID;E [GPa];Fmax [N];0.2% Proof Stress [MPa];UTS [MPa];Elongation [%];Width [mm]",
        "Specimen label;Modulus (Automatic Young's);Tensile stress at Yield (Zero slope);"
        "Tensile stress at Yield (Offset 0.2 %);Tensile stress at Maximum Force;"
        "Tensile strain (Strain 1) at Break (Standard);Maximum Force\n;GPa;MPa;MPa;MPa;%;kN",
    ],
)
def test_the_headings_of_laboratories(read, header):
    rows = "\n'007;70,5;240;250;330;6,5;20\nx;70,5;240;250;330;6,5;20\ns;1;1;1;1;1;1\n"
    (specimen,) = read(header + rows, rules=Rules(0.002))
    expected = Quantities(70_500, yield_stress=250, ultimate_stress=330, failure_strain=0.065)
    assert specimen.quantities.as_dict() == pytest.approx(expected.as_dict())
    assert (specimen.name, specimen.stated_offset) == ("007", 0.002)


def test_a_workbook_may_only_show_its_ratios_as_percentages(read_all):
    content = xlsx({"Lot": [["Rm (MPa)", "A (%)"], [330, 0.065]]})
    with pytest.raises(InputError, match="--strain-unit ratio and --column failure_strain=2"):
        read_all(content)
    (specimen,) = read_all(content, strain_unit="ratio", columns={"failure_strain": "2"})
    assert specimen.quantities.failure_strain == 0.065


def test_a_column_can_be_named(read):
    text = "bar,Rm (MPa),Rm corrected (MPa)\nA,300,310\n"
    (specimen,) = read(text, columns={"specimen": "1", "ultimate_stress": "Rm corrected"})
    assert (specimen.name, specimen.quantities) == ("A", Quantities(ultimate_stress=310))


def test_a_modulus_far_from_the_others_is_suspect(read):
    specimens = read("modulus (GPa)\n70\n66\n74\n100\n71\n")
    assert [bool(specimen.notes) for specimen in specimens] == [False, False, False, True, False]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("failure_strain\n6.5\n", r"line 2 has failure_strain = 6.5.*--strain-unit"),
        ("yield_strain\n0.5\n", "yield_strain = 0.5"),
        ("modulus\n195\n", r"modulus \(GPa\)"),
        ("yield_stress\n2.5e8\n", "--stress-unit"),
        ("yield_stress\n-250\n", "-250"),
        ("yield_stress,ultimate_stress\n300,250\n", "above its ultimate_stress"),
        ("yield_stress,Yield Stress\n250,250\n", "2 columns"),
        ("UTS (MPa),UTS (ksi)\n250,50\n", "2 columns"),
        ("specimen;yield_stress\nA;1,010\n", "thousands separator"),
        ("specimen;yield_stress\nA;250,5\nB;260.5\n", "line 3"),
        ("specimen,yield_stress\nA,250\nB,260 MPa\n", "line 3"),
        ("specimen,yield_stress\nA,250\nB,>260\n", "line 3"),
        ("specimen,yield_stress\n", "no specimens"),
    ],
)
def test_refusals(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Rm,E,Ag,A80\n500,191000,4,7.5", {"modulus": 191e3, "ultimate_strain": 0.04}),
        ("UTS,Young's modulus,Elongation\n500,70,7.5", {"modulus": 70e3}),
        ("UTS,a,El\n500,2,7.5", {}),
        ("Rm,A,Elongation (%)\n500,19.6,7.5", {}),
    ],
)
def test_numbers_settle_the_units_of_bare_headings(read, text, expected):
    (specimen,) = read(text)
    expected = Quantities(ultimate_stress=500, failure_strain=0.075, **expected)
    assert specimen.quantities.as_dict() == pytest.approx(expected.as_dict())


@pytest.mark.parametrize(
    "text", ["Rm,A\n500,0.9", "Rm,E\n500,29", "UTS,A,Max load (N)\n500,20,10000", "Rm,A0\n500,20"]
)
def test_a_symbol_that_may_mean_something_else_is_left_out_and_named(read, text):
    (specimen,) = read(text)
    assert specimen.quantities == Quantities(ultimate_stress=500)
    assert f"not used: {text.split()[0].split(',')[1]!r}" in " ".join(specimen.notes)


def test_a_first_column_of_words_names_the_specimens(read):
    assert [s.name for s in read("Koekappale,Rm\nP1,500\nP2,510\n")] == ["P1", "P2"]
    assert [s.name for s in read("Alloy,Rm\nS355,500\nS355,510\n")] == ["lot-1", "lot-2"]


def test_means_with_their_scatter_and_no_count_are_no_specimens(read):
    with pytest.raises(InputError, match="a mean and its scatter"):
        read("set,UTS (MPa),A (%)\n1,1021 ± 6,10\n")
