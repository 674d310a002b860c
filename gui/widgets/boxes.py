"""Rows, columns and cards."""

from typing import TypeVar

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QBoxLayout, QFrame, QHBoxLayout, QLayout, QScrollArea, QSplitter, QVBoxLayout, QWidget

from gui import settings
from gui.widgets.text import Text

Box = TypeVar("Box", bound=QBoxLayout)
Part = QWidget | QLayout | None
"""None is empty space that stretches."""


def _filled(box: Box, parts: tuple[Part, ...], grow: Part, margin: int, spacing: int) -> Box:
    box.setContentsMargins(margin, margin, margin, margin)
    box.setSpacing(spacing)
    for part in parts:
        if part is None:
            box.addStretch(1)
        elif isinstance(part, QWidget):
            box.addWidget(part, int(part is grow))
        else:
            box.addLayout(part, int(part is grow))
    return box


def row(*parts: Part, grow: Part = None, margin: int = 0, spacing: int = 8) -> QHBoxLayout:
    return _filled(QHBoxLayout(), parts, grow, margin, spacing)


def column(*parts: Part, grow: Part = None, margin: int = 0, spacing: int = 8) -> QVBoxLayout:
    return _filled(QVBoxLayout(), parts, grow, margin, spacing)


def holder(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def empty(layout: QLayout) -> None:
    while (item := layout.takeAt(0)) is not None:
        if (widget := item.widget()) is not None:
            widget.hide()
            widget.deleteLater()
        elif (inner := item.layout()) is not None:
            empty(inner)


class Card(QFrame):
    def __init__(self, title: str = "", *parts: Part, grow: Part = None) -> None:
        super().__init__()
        self.setObjectName("card")
        self.heading = Text(title, role="heading", wrap=True)
        self.box = column(self.heading, *parts, grow=grow, margin=10, spacing=6)
        self.setLayout(self.box)
        self.heading.setVisible(bool(title))


def scrolling(layout: QLayout) -> QScrollArea:
    area, inner = QScrollArea(), holder(layout)
    inner.setObjectName("scrolled")
    area.setWidgetResizable(True)
    area.setWidget(inner)
    return area


def split(name: str, parts: dict[QWidget, int]) -> QSplitter:
    """Side by side at these widths, or as the operator last left them. The widest takes any further room."""
    splitter = QSplitter(Qt.Orientation.Horizontal)
    for index, (part, width) in enumerate(parts.items()):
        splitter.addWidget(part)
        splitter.setStretchFactor(index, int(width == max(parts.values())))
    splitter.setSizes(list(parts.values()))
    splitter.restoreState(settings.recall_layout(name))
    splitter.setChildrenCollapsible(False)
    splitter.setHandleWidth(8)
    splitter.splitterMoved.connect(lambda *_: settings.remember_layout(name, splitter.saveState()))
    return splitter
