"""The largest tensile files that are read. docs/data.md states the main ones."""

MAX_FILE_MEGABYTES = 200
MAX_LINES = 5_000_000
MAX_COLUMNS = 2_000
# Outside the rows of data. Each such cell is tried as a heading, which is slow.
MAX_TEXT_CELLS = 100_000
MAX_SPECIMENS = 10_000

MAX_UNPACKED_MEGABYTES = 1_000
# In all sheets together, each counted from A1 to its last row and column.
MAX_WORKBOOK_CELLS = 20_000_000
MAX_WORKBOOK_MEMORY_GIGABYTES = 3
MAX_WORKBOOK_SECONDS = 300
