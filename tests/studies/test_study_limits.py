import tomllib

import pytest
import tomli_w
from hypothesis import given, settings
from hypothesis import strategies as st

from porecal.errors import InputError
from porecal.study.file import text as limits
from porecal.study.file.study_file import parse_study

TRICKY = st.text("\"'\\#\n[]{}.a ", max_size=30)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("\n" + "a." * 30_000 + "a = 1", "line 2, a key has over 8 dotted parts"),
        ("[" + "'a' . \"b\"." * 9 + "c]", "dotted parts"),
        ('x = """\n""""\ny = {' + "a." * 9 + "a = 1}", "line 3, a key"),
        ("#" + "x" * 6 * 10**6, "limit of 3 MB"),
        ("material.H = " + "9" * 5000, "over 100 characters"),
        ("material.H = 0x" + "f_" * 5000 + "f", "over 100 characters"),
        ("material.H = " + "[" * 5000, "nested over 8 deep"),
        ("x = " + "{a=" * 5000, "nested over 8 deep"),
        ("x = [" + "1," * 10**6 + "]", "limit of 100,000 entries"),
        ("#\n" * 10**6, "limit of 100,000 entries"),
        ('x = "' + '\\"' * 10**6, "not valid TOML"),
        ("data.files = [" + "1," * 5000 + "]", "and 4,990 more"),
        ("material.H = '" + "x" * 10**6 + "'", "give a number"),
        ("'" + "x" * 10**6 + "' = 1", "unknown table"),
    ],
    ids=lambda value: value[:20],
)
def test_a_study_beyond_a_limit_is_refused_in_a_few_words(text, reason):
    with pytest.raises(InputError, match=reason) as refusal:
        parse_study(text)
    assert len(str(refusal.value)) < 1000


@settings(max_examples=200)
@given(st.dictionaries(TRICKY, st.lists(TRICKY, max_size=3), max_size=4), st.booleans(), TRICKY)
def test_strings_and_comments_neither_trip_the_limits_nor_hide_an_excess(table, multiline, remark):
    lines = tomli_w.dumps({"data": table}, multiline_strings=multiline)
    text = f"{lines}# {'a.' * 9}{'[' * 9}{remark.replace(chr(10), '')}\n"
    assert limits.tables_in(text) == tomllib.loads(text)
    with pytest.raises(InputError, match=f"line {text.count(chr(10)) + 1}, a key"):
        limits.tables_in(f"{text}{'b.' * 8}b = 1")


def test_the_most_files_fit_with_settings_of_their_own():
    names = [f"{'a long name/' * 6}{number}.csv" for number in range(10_000)]
    own = {name: {"area_mm2": 12.5, "gauge_mm": 25.0} for name in names}
    limits.check_limits(tomli_w.dumps({"data": {"files": names, "per_file": own}}))
