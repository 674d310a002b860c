"""Reads what the window's widgets show, and answers its questions."""

from PySide6.QtWidgets import QMessageBox

from gui.widgets.tables import TableView


def table_rows(widget):
    """The texts of every row of every table in a widget."""
    return [[entry.text for entry in row] for table in widget.findChildren(TableView) for row in table.rows]


def tile_titled(grid, title):
    """None while there is no such tile."""
    return next((tile for tile in grid.tiles if tile.title == title), None)


def note_on(grid, title):
    tile = tile_titled(grid, title)
    return tile.note if tile else ""


def start_from_the_sheet(window, until):
    """Press Start on the sheet that stands before every test on an own cell. Gives the checks that it says are due."""
    until(lambda: window.sheet and window.sheet.start.isEnabled())
    due = window.sheet.due.text()
    window.sheet.start.click()
    until(lambda: window.sheet is None)
    return due


def answer(window, until, text):
    """Click the button with this text in the window's question. Gives the question."""
    until(lambda: any(box.isVisible() for box in window.findChildren(QMessageBox)))
    box = next(box for box in window.findChildren(QMessageBox) if box.isVisible())
    question = box.text()
    next(button for button in box.buttons() if button.text().replace("&", "") == text).click()
    return question
