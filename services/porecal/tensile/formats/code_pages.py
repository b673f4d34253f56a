"""Which legacy code page a file is in.

A heading or two is too little for the statistics of a detector. So each code page is judged by
the known words that it gives, and then by whether its words could be spelled in any language.
"""

import re
import unicodedata
from functools import cache

from charset_normalizer import from_bytes

from porecal.tensile.headings import vocabulary as words

_SEARCHED_BYTES, _SAMPLE_BYTES = 2**20, 2**14
# The letters beyond ASCII of each language. A tie goes to the earlier code page.
_LATIN = {
    "cp1252": ("äöüßé", "àâæçèéêëîïôùûüÿœ", "áéíñóúü", "àáâãçéêíóôõú", "àèéìòù", "åäöé", "åæøé"),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
    "cp1254": ("âçğıîöşûüİ",),
    "cp1257": ("ąčęėįšūųž", "āčēģīķļņšūž", "äõöüšž"),
    "cp850": ("äöüßé", "àâçèéêëîïôùûü", "áéíñóúü"),
}
_CYRILLIC = "абвгдеёжзийклмнопрстуфхцчшщъыьэюяіїєґ"
_OTHER_ALPHABETS = {
    "cp1251": _CYRILLIC,
    "cp1253": "αβγδεζηθικλμνξοπρσςτυφχψωάέήίόύώϊϋ",
    "koi8-r": _CYRILLIC,
    "cp866": _CYRILLIC,
}
# Each national standard sets its signs and its everyday characters in these ranges of bytes.
_EVERYDAY = {
    "cp932": ((0x8140, 0x83D6), (0x889F, 0x9872)),
    "gb18030": ((0xA1A1, 0xA3FE), (0xA6A1, 0xA6D8), (0xA8A1, 0xA8BA), (0xB0A1, 0xD7F9)),
    "cp949": ((0xA1A1, 0xA3FE), (0xA7A1, 0xA7EF), (0xB0A1, 0xC8FE)),
    "cp950": ((0xA140, 0xC67E),),
}
# Windows' code pages win a tie against these, which are far rarer.
_RARE = ("cp850", "koi8-r", "cp866")
# Letters where no language of their code page sets them. The ł of "mmł" is a Western cube.
_MISPLACED = {"cp1252": "õ(?!e)|è[aeiou]|[^aeiou]ë", "cp1250": "[mnlx]ł$"}
_SIGNS = "°±×·–—‘’“”„«»€§©®™…№\u00a0"
_UNIT_OR_SYMBOL = re.compile(r"(?<![aiouy])[²³](?![^\W\d])|µ(?=[mεes]|\b)|\b[Øø](?![^\W\d])|º|\bn°")
_KNOWN = (words.FORCE, words.STRESS, words.STRAIN, words.TRAVEL, words.TIME, words.SPECIMEN_WORD)
# Korean bytes are all everyday Chinese too, but so much Chinese is hardly ever all Korean.
_SURELY_KOREAN = 6


def guess_code_page(content: bytes) -> str:
    lines = dict.fromkeys(content[:_SEARCHED_BYTES].splitlines())
    sample = b"\n".join(line for line in lines if not line.isascii())
    if len(sample) > _SAMPLE_BYTES:
        sample = sample[:_SAMPLE_BYTES].rsplit(b"\n", 1)[0]
    scores = {}
    for page in (*_LATIN, *_OTHER_ALPHABETS, *_EVERYDAY):
        try:
            text = sample.decode(page)
        except UnicodeDecodeError:
            continue
        is_korean = page == "cp949" and len(set(re.findall("[가-힣]", text))) >= _SURELY_KOREAN
        scores[page] = (-_known_words(text), _odd_share(text, page), page in _RARE, not is_korean)
    best = min(scores, key=scores.__getitem__, default=None)
    if best and (scores[best][0] or scores[best][1] < 0.5):
        return best
    guess = from_bytes(sample).best() if re.search(rb"[\x80-\xff]{3}", sample) else None
    return guess.encoding if guess else "cp1252"


def _known_words(text: str) -> int:
    """Only those with letters beyond ASCII tell code pages apart."""
    foreign = (word for word in re.findall(r"[^\W\d_]+", text) if not word.isascii())
    folded = {words.fold(word) for word in foreign}
    # "Load" is no evidence where a wrong code page has glued a character to it.
    return sum(
        len(found[0]) > 1 and (not found[0].isascii() or found[0] == word)
        for word in folded
        for pattern in _KNOWN
        if (found := pattern.search(word))
    )


def _odd_share(text: str, page: str) -> float:
    """Of the bytes beyond ASCII, those in words that no language of the code page would write."""
    total = sum(byte > 127 for byte in text.encode(page))
    if page in _EVERYDAY:
        odd = [c for c in text if not c.isascii() and not _is_everyday(c, page)]
    else:
        text = re.sub(f"(?<![^\\W\\d])[{_SIGNS}]|[{_SIGNS}](?![^\\W\\d])|[’°\u00a0]", " ", text)
        found = re.findall("[A-Za-z\x80-\uffff]+", _UNIT_OR_SYMBOL.sub(" ", text))
        odd = [word for word in found if not (word.isascii() or _is_spelled(word, page))]
    return sum(byte > 127 for byte in "".join(odd).encode(page)) / max(total, 1)


def _is_everyday(character: str, page: str) -> bool:
    code = int.from_bytes(character.encode(page))
    has_low_byte = page in ("gb18030", "cp949") and code % 256 < 0xA1
    return not has_low_byte and any(low <= code <= high for low, high in _EVERYDAY[page])


def _is_spelled(word: str, page: str) -> bool:
    if not (word.isupper() or all(map(str.islower, (c for c in word[1:] if not c.isascii())))):
        return False
    foreign = {c if c == "İ" else c.lower() for c in word if not c.isascii()}
    if page in _MISPLACED and re.search(_MISPLACED[page], word.lower()):
        return False
    if page in _LATIN:
        is_all_accents = len(word) > 2 and not re.search("[A-Za-z]", word) and page != "cp1250"
        return not is_all_accents and any(foreign <= set(letters) for letters in _LATIN[page])
    return (
        foreign <= set(_OTHER_ALPHABETS[page])
        and not re.search(r"[A-Za-z]|ς.|^[ъыь]", word.lower())
        and (len(word) < 4 or any(map(_is_vowel, word.lower())))
    )


@cache
def _is_vowel(letter: str) -> bool:
    return unicodedata.normalize("NFD", letter)[0] in "аеиоуыэюяієαεηιουω"
