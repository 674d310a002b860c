"""How large a file may be. Eight hours at 10 Hz with 300 columns is 288,000 rows, 86 million cells and about 700 MB."""

FILE_BYTES = 4_000_000_000
CURVE_BYTES = 50_000_000
LINE_CHARACTERS = 1_000_000
ROWS = 5_000_000
COLUMNS = 20_000
CHANNEL_SAMPLES = 50_000_000

UNPACKED_BYTES = 8_000_000_000
SHEET_CELLS = 200_000_000

# Only a small workbook may be very compressible, or mostly empty. Real ones unpack to 5 to 30 times their size.
PACKING_RATIO = 200
PACKING_RATIO_FROM_BYTES = 50_000_000
CELLS_PER_FILLED_CELL = 100
SPARSE_FROM_CELLS = 10_000_000

HEAD_ROWS = 1000
"""The header must lie within this many rows of the top."""
HEAD_CELLS = 500_000
"""In a very wide table, the header must lie within this many cells of the top."""
FOOTER_ROWS = 100
"""A footer may have this many rows."""
