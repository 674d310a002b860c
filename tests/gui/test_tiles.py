"""How the readouts are laid out."""

import pytest

from gui.widgets.tiles import Tile, TileGrid


@pytest.mark.parametrize(("width_px", "rows"), [(980, 2), (600, 3)])
def test_tiles_take_another_row_rather_than_lose_their_titles(qtbot, width_px, rows):
    grid = TileGrid(tile_height_px=66, per_row=9, least_width_px=90)
    qtbot.addWidget(grid)
    grid.resize(width_px, 100)
    grid.set_tiles([Tile(title="Barometer", value="101.0", unit="kPa")] * 17)
    assert grid.height() // 66 == rows
