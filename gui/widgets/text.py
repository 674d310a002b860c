"""Labels and buttons. Whatever a user has named stays plain text in them."""

import html
from collections.abc import Callable, Iterable

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPen, QWheelEvent
from PySide6.QtWidgets import QComboBox, QLabel, QPushButton, QSizePolicy, QWidget

from gui.theme import Tone, colour


def set_tone(widget: QWidget, tone: Tone) -> None:
    if widget.property("tone") != tone:
        widget.setProperty("tone", tone)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


def tooltip(text: str) -> str:
    """Qt would take a tooltip that looks like HTML for HTML."""
    return f'<p style="white-space: pre-wrap">{html.escape(text)}</p>' if text else ""


def caption(text: str) -> str:
    """For a button or a menu, where Qt would take an ampersand for a key."""
    return text.replace("&", "&&")


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


class Text(QLabel):
    def __init__(self, text: str = "", *, role: str = "", tone: Tone = "text", wrap: bool = False) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setProperty("role", role)
        self.setProperty("tone", tone)
        self.setText(text)
        if wrap:
            self.setWordWrap(True)
            self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            self.setMinimumWidth(40)  # so that one long word, such as a path, cannot widen the window
            policy = self.sizePolicy()
            policy.setHorizontalPolicy(QSizePolicy.Policy.Expanding)
            self.setSizePolicy(policy)

    def say(self, text: str, tone: Tone | None = None) -> None:
        """With nothing to say it takes no room."""
        self.setText(text)
        self.setVisible(bool(text))
        if tone:
            set_tone(self, tone)

    def complain(self, text: str) -> None:
        self.say(f"✕ {text}", "bad")


def button(text: str, action: Callable[[], object], *, role: str = "", tip: str = "") -> QPushButton:
    made = QPushButton(caption(text))
    made.setProperty("role", role)
    made.setToolTip(tooltip(tip))
    made.clicked.connect(lambda: action())
    return made


class Choices(QComboBox):
    def wheelEvent(self, event: QWheelEvent) -> None:  # noqa: N802
        event.ignore()  # scrolling a form must not change what is in it

    def paintEvent(self, event: QPaintEvent) -> None:  # noqa: N802
        """A style sheet can give it an arrow only from an image file."""
        super().paintEvent(event)
        tip = QPointF(self.width() - 10, self.height() / 2 + 2)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(colour("muted"), 1.5))
            painter.drawPolyline([tip + QPointF(-4, -4), tip, tip + QPointF(4, -4)])


def choice(items: Iterable[str], chosen: str, name: str) -> QComboBox:
    made = Choices()
    made.addItems(list(items))
    made.setCurrentText(chosen)
    made.setAccessibleName(name)
    made.setToolTip(tooltip(name))
    return made
