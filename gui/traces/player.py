"""The controls that move through a finished recording."""

import time

from PySide6.QtCore import QSignalBlocker, QTimer, Signal
from PySide6.QtWidgets import QPushButton, QWidget

from gui.widgets.boxes import row
from gui.widgets.buttons import Selector
from gui.widgets.slider import Slider
from gui.widgets.text import Label

_SPEEDS = {factor: f"{factor} ×" for factor in (1, 2, 5, 10, 30, 100)}
_USUAL_SPEED = 10
_STEPS_PER_S = 10
_FRAME_MS = 50


class Player(QWidget):
    """Play, its speed, and a slider."""

    moved = Signal(float)
    """With the moment that it has come to."""

    def __init__(self) -> None:
        super().__init__()
        self.time_s = 0.0
        self._first_s = 0.0
        self._last_s = 0.0
        self.play = QPushButton("Play")
        self.play.setCheckable(True)
        self.play.setProperty("role", "primary")
        self.play.setMinimumWidth(70)
        self.play.toggled.connect(self._play_toggled)
        self.speed = Selector(_SPEEDS, selected=_USUAL_SPEED, tip="How fast it plays")
        self.slider = Slider("Time")
        self.slider.setSingleStep(_STEPS_PER_S)
        self.slider.setPageStep(60 * _STEPS_PER_S)
        self.slider.valueChanged.connect(lambda step: self.moved.emit(self._first_s + step / _STEPS_PER_S))
        self.clock = Label()
        self.clock.setMinimumWidth(48)
        self.setLayout(row(self.play, self.speed, self.slider, self.clock, grow=self.slider))

        self._last_frame_at = 0.0
        self._frame_timer = QTimer(self, interval=_FRAME_MS)
        self._frame_timer.timeout.connect(self._next_frame)

    def set_period(self, first_s: float, last_s: float) -> None:
        self._first_s = first_s
        self._last_s = last_s
        with QSignalBlocker(self.slider):
            self.slider.setRange(0, round((last_s - first_s) * _STEPS_PER_S))

    def set_time(self, time_s: float) -> None:
        """A moment outside the recording is taken as its nearer end."""
        self.time_s = min(max(time_s, self._first_s), self._last_s)
        with QSignalBlocker(self.slider):
            self.slider.setValue(round((self.time_s - self._first_s) * _STEPS_PER_S))

    def _play_toggled(self, playing: bool) -> None:
        self.play.setText("Pause" if playing else "Play")
        if not playing:
            self._frame_timer.stop()
            return
        self._last_frame_at = time.monotonic()
        self._frame_timer.start()

    def _next_frame(self) -> None:
        now = time.monotonic()
        elapsed_s = now - self._last_frame_at
        self._last_frame_at = now
        if not self.slider.isSliderDown():
            self.moved.emit(self.time_s + elapsed_s * self.speed.value)
        if self.time_s >= self._last_s:
            self.play.setChecked(False)
