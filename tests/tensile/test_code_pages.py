"""Text in legacy code pages comes out as it was written. The files are synthetic."""

import pytest
from tensile.synthetic import EXPECTED, STRAIN, STRESS, text_of

HEADINGS = """\
cp1250|Naprężenie|Odkształcenie
cp1250|Napětí|Poměrné prodloužení
cp1250|Feszültség|Fajlagos nyúlás erő
cp1250|Tensiune|Deformaţie specifică
cp1250|Naprezanje čelika|Istezanje
cp1252|Spänning|Töjning
cp1252|Spænding|Tøjning på prøven
cp1252|Tensão|Deformação
cp1252|Contrainte à l’éprouvette|Déformation
cp1254|Gerilme|Birim şekil değiştirme
cp1257|Įtempis|Santykinė deformacija
cp1251|Напряжение|Деформация
cp1251|Напруження|Відносне видовження
cp1251|НАПРЕЖЕНИЕ|УДЪЛЖЕНИЕ
koi8-r|Напряжение|Деформация
cp866|Напряжение|Деформация
cp1253|Τάση|Παραμόρφωση
cp932|応力|ひずみ
gb18030|应力|应变
cp950|應力|應變
cp949|응력|변형률
cp850|Spannung Prüfung|Längsdehnung"""
NAMES = """\
cp1250|Próbka żółta
cp1250|Łódź
cp1250|Šířka
cp1252|Müller Ø5 n°1 20°C
cp1252|Nº 5 µm mm² ± 1
cp1252|5 µm³ 2 px³ 1 voxel³
cp1250|Materiał
cp1252|Pièce à côté
cp1254|Çelik ağır
cp1251|Сталь
cp1251|Партия А
cp1253|Δοκίμιο
cp932|サンプル
cp932|積層方向
gb18030|不锈钢
gb18030|打印方向
gb18030|翟党稼黎 Prüf
cp950|不鏽鋼試片
cp949|스테인리스 강재 시험"""


@pytest.mark.parametrize("line", HEADINGS.splitlines(), ids=ascii)
def test_headings(read, line):
    encoding, stress, strain = line.split("|")
    text = text_of({f"{stress} (MPa)": STRESS, f"{strain} (%)": 100 * STRAIN})
    found = read(text.encode(encoding))
    assert found.quantities.as_dict() == EXPECTED
    assert stress in found.reading
    assert strain in found.reading


@pytest.mark.parametrize("line", NAMES.splitlines(), ids=ascii)
def test_names_that_hold_no_known_word(read, line):
    encoding, name = line.split("|")
    assert read(f"specimen,UTS (MPa)\n{name},500\n".encode(encoding)).name == name
