"""Pore statistics from the tables that CT software exports, with one row for each pore.

`read_pore_list` gives the pores in micrometres, and `summarise_list` their porosity and
correlation. `sphere_correlation` is for a user who knows only one diameter.
"""

from porecal.porosity.lists.options import ListOptions
from porecal.porosity.lists.reading import PoreList, read_pore_list
from porecal.porosity.lists.spheres import sphere_correlation
from porecal.porosity.lists.summary import ListSummary, summarise_list
from porecal.porosity.lists.table import is_table

__all__ = [
    "ListOptions",
    "ListSummary",
    "PoreList",
    "is_table",
    "read_pore_list",
    "sphere_correlation",
    "summarise_list",
]
