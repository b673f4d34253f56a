"""Units of length as pore lists spell them. That of a volume is named by its cube's edge."""

import re
import unicodedata
from typing import NamedTuple

VOXEL = "voxel"
MICROMETRES = {"nm": 1e-3, "µm": 1.0, "mm": 1e3, "cm": 1e4, "m": 1e6, "in": 25_400.0}
UNIT_CHOICES = "nm, um, mm, cm, m, in or voxel"

_METRE = "met(?:er|re)s?"
_SPELLINGS = {
    "nm": f"nm|nano{_METRE}|нм",
    "µm": f"um|microns?|mi[ck]ro{_METRE}|мкм",
    "mm": f"mm|milli{_METRE}|мм",
    "cm": f"cm|centi{_METRE}",
    "m": f"m|{_METRE}",
    "in": "in|inch|inches",
    VOXEL: "voxels?|vox|vx|pixels?|pix|px",
}
_LITRES = {"ul": "mm", "ml": "cm", "cc": "cm"}
# The Â is what a spreadsheet makes of UTF-8, and a ? or � is a superscript that was lost.
_TYPOGRAPHY = str.maketrans("μ", "u", "â^* ")
_POWER = r"([23?\ufffd]?)"


class Unit(NamedTuple):
    name: str
    power: int | None
    """2 or 3, if it is written."""


def find_unit(text: str) -> Unit | None:
    plain = unicodedata.normalize("NFKC", text).lower().translate(_TYPOGRAPHY).strip("()[]")
    if plain in _LITRES:
        return Unit(_LITRES[plain], 3)
    if plain.startswith("cubic"):
        plain = plain.removeprefix("cubic") + "3"
    for name, spelling in _SPELLINGS.items():
        if found := re.fullmatch(f"(?:{spelling}){_POWER}", plain):
            return Unit(name, int(found[1]) if found[1].isdigit() else None)
    return None
