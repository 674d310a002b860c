"""A slider that goes to where it is clicked."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QSlider, QStyle


class Slider(QSlider):
    """Qt's own moves by one page when its groove is clicked."""

    def __init__(self, name: str) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self.setAccessibleName(name)

    def mousePressEvent(self, event: QMouseEvent) -> None:  # noqa: N802
        """The handle comes under the pointer first, so that Qt then drags it."""
        if event.button() == Qt.MouseButton.LeftButton:
            handle_px = self.style().pixelMetric(QStyle.PixelMetric.PM_SliderLength)
            along_px = round(event.position().x()) - handle_px // 2
            self.setValue(
                QStyle.sliderValueFromPosition(self.minimum(), self.maximum(), along_px, self.width() - handle_px)
            )
        super().mousePressEvent(event)
