"""What stands to the left of a lane: its curves' names, its unit, and their values at the pointer."""

from PySide6.QtCore import QPoint, Qt, Signal
from PySide6.QtGui import QFontMetrics, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from daq.output.wording import figure, unit_text, with_unit
from gui.plots.canvas import plot_font
from gui.plots.curves import Lane, TraceCurve
from gui.theme import colour
from gui.widgets.boxes import STRETCH, column, row
from gui.widgets.buttons import button
from gui.widgets.text import Label, tooltip

HEADING_PX = 112

_NAME_INSET_PX = 8
_STRIPE_PX = 3
_THREE_LINES_PX = 42
_LEAST_DRAG_PX = 10
_TIP = "Drag to move the lane. Right-click for its scale, its unit and more."


class LaneHeading(QWidget):
    """The values stand here and not at the pointer, where they would cover the curves."""

    dropped = Signal(QPoint)
    """It has been dragged to this place on the screen."""
    freed = Signal()
    """The operator wants the automatic scale back."""

    def __init__(self) -> None:
        super().__init__()
        self.setFixedWidth(HEADING_PX)
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Ignored)
        self.setCursor(Qt.CursorShape.OpenHandCursor)
        self._lane = Lane("", ())
        self._pressed_at = QPoint()
        self.names = Label(role="small")
        self.readout = Label(role="small", tone="muted")
        """The unit, or the value at the pointer."""
        self.fixed = button("fixed ✕", self.freed.emit, role="chip", tip="The scale is fixed. Click to free it.")
        self.fixed.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        below = row(self.readout, STRETCH, self.fixed, spacing=2)
        self.setLayout(column(STRETCH, self.names, below, STRETCH, spacing=0))
        self.setContentsMargins(_NAME_INSET_PX, 0, 0, 0)

    def set_lane(self, lane: Lane) -> None:
        self._lane = lane
        self.fixed.setVisible(lane.fixed_range is not None)
        self.setToolTip(tooltip(f"{lane.title} [{unit_text(lane.unit)}]\n{_TIP}"))
        self.show_values(None)
        self.update()

    def show_values(self, time_s: float | None) -> None:
        """With None, only the names and the unit are shown."""
        lane = self._lane
        is_merged = len(lane.measured) > 1
        names = []
        for curve in lane.measured:
            value = f"  {figure(lane.value_at(curve, time_s))}" if is_merged and time_s is not None else ""
            names.append(_cut_to_fit(curve.name, before=value))
        self.names.setText("\n".join(names))
        if time_s is None or is_merged or not lane.measured:
            self.readout.show_message(f"[{unit_text(lane.unit)}]", "muted")
        else:
            lines = values_text(lane, time_s)
            self.readout.show_message("\n".join(lines if self.height() >= _THREE_LINES_PX else lines[:1]), "text")

    def paintEvent(self, _event: QPaintEvent) -> None:  # noqa: N802
        """A stripe in the curve's colour. In a merged lane, each name has a short one."""
        curves = self._lane.measured
        beside = self.names.geometry() if len(curves) > 1 else self.rect()
        with QPainter(self) as painter:
            for index, curve in enumerate(curves):
                height_px = beside.height() // len(curves)
                painter.fillRect(0, beside.top() + index * height_px, _STRIPE_PX, height_px - 1, colour(curve.colour))

    def mousePressEvent(self, event: QMouseEvent) -> None:  # noqa: N802
        self._pressed_at = event.position().toPoint()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:  # noqa: N802
        dragged_px = abs(event.position().toPoint().y() - self._pressed_at.y())
        if event.button() == Qt.MouseButton.LeftButton and dragged_px >= _LEAST_DRAG_PX:
            self.dropped.emit(self.mapToGlobal(event.position().toPoint()))


def _cut_to_fit(name: str, *, before: str) -> str:
    """A name and what follows it, of which only the name may be cut short."""
    metrics = QFontMetrics(plot_font())
    room_px = HEADING_PX - _NAME_INSET_PX - metrics.horizontalAdvance(before)
    return metrics.elidedText(name, Qt.TextElideMode.ElideRight, room_px) + before


def values_text(lane: Lane, time_s: float) -> list[str]:
    """A lane's reading at one moment, and then that of its reference or of the first recording laid over it."""
    value = lane.value_at(lane.measured[0], time_s)
    lines = ["no reading" if value is None else with_unit(figure(value), lane.unit)]
    if others := [text for curve in reversed(lane.curves) if (text := _other_value(lane, curve, time_s))]:
        lines.append(others[0])
    return lines


def _other_value(lane: Lane, curve: TraceCurve, time_s: float) -> str:
    words = {"reference": "reference", "overlay": "overlay"}.get(curve.role)
    value = lane.value_at(curve, time_s)
    return f"{words} {figure(value)}" if words and value is not None else ""
