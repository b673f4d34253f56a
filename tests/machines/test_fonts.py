import io
import warnings

import pytest
from matplotlib import font_manager
from matplotlib.figure import Figure

from porecal.fonts import with_fonts


def missing_glyphs(figure):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure.savefig(io.BytesIO(), format="png", dpi=20)
    return [str(each.message) for each in caught if "missing from" in str(each.message)]


def naming(name):
    figure = Figure()
    panel = figure.add_subplot(title=name)
    panel.set_yticks([0], [name])
    panel.plot([0], label=name)
    panel.legend()
    return figure


# The first is in a font that matplotlib ships, but not in its usual one.
@pytest.mark.parametrize("name", ["bar \u210a", "試験片 시편 1"])
def test_a_name_shows_in_a_script_that_only_another_font_has(name):
    if "試" in name and not any("CJK" in font.name for font in font_manager.fontManager.ttflist):
        pytest.skip("this machine has no CJK font")
    assert missing_glyphs(naming(name))
    assert not missing_glyphs(with_fonts(naming(name)))
