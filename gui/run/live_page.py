"""What Run and Monitor share: readouts, traces and the operator's notes."""

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QLayout, QLineEdit, QStackedLayout

from gui.chart.chart import Chart
from gui.chart.lanes import ChartContent
from gui.chart.layout import Purpose
from gui.live.recording import LoadedRecording
from gui.live.watch import SessionWatch
from gui.page import WindowPage
from gui.widgets.boxes import STRETCH, Part, as_widget, column, row
from gui.widgets.buttons import button
from gui.widgets.text import Label
from gui.widgets.tiles import TileGrid

_LONGEST_NOTE = 2000
_PLACEHOLDER = 0
_BODY = 1


class LivePage(WindowPage):
    """A page that shows the watched test. Until that has a recording, it shows a line of text in its place."""

    def __init__(self, *, purpose: Purpose, readings: TileGrid, idle_text: str) -> None:
        """`idle_text` is what it says while there is no test. A subclass then calls `lay_out`."""
        super().__init__()
        self.watch: SessionWatch | None = None
        self.readings = readings
        self.chart = Chart(purpose)
        self.placeholder = Label(idle_text, role="large", tone="muted")
        self._faces = QStackedLayout(self)

        self.note = QLineEdit()
        self.note.setMaxLength(_LONGEST_NOTE)
        self.note.returnPressed.connect(self._add_note)
        self.add_note = button("Add note", self._add_note)
        self.note_refusal = Label(wrap=True)
        self.chart.tools.addWidget(self.note, 1)
        self.chart.tools.addWidget(self.add_note)
        self.chart.box.addWidget(self.note_refusal)
        self.note_refusal.hide()
        self.chart.traces.picked.connect(self._pin_note)
        self.chart.pause.toggled.connect(self._pause_toggled)
        self.chart.lanes_rearranged.connect(self._show_samples)

    def lay_out(self, body: QLayout, *, offer: Part = None) -> None:
        """`body` is shown during a test. `offer` stands below the text that is shown without one."""
        text = row(STRETCH, self.placeholder, STRETCH)
        placeholder = column(STRETCH, text, row(STRETCH, offer, STRETCH), STRETCH, spacing=16)
        self._faces.insertWidget(_PLACEHOLDER, as_widget(placeholder))
        self._faces.insertWidget(_BODY, as_widget(body))

    def set_watch(self, watch: SessionWatch) -> None:
        self.watch = watch
        self.chart.set_recording(None)
        self._faces.setCurrentIndex(_PLACEHOLDER)
        self.placeholder.setText("Connecting to the instruments…")
        self.note_refusal.clear_message()
        self.set_origin(None)
        watch.connected.connect(self._connected)
        watch.sampled.connect(self._show_samples)
        watch.changed.connect(self._refresh)

    def show_state(self, watch: SessionWatch, recording: LoadedRecording) -> None:
        """Show the test's state. It is called a few times a second, while the page is visible."""
        state = watch.state
        recording.set_calculated(state.calculated)
        self.chart.set_content(ChartContent(recording=recording, events=state.events, references=state.references))
        self.note.setEnabled(watch.running)
        self.add_note.setEnabled(watch.running)

    def showEvent(self, _event: QShowEvent) -> None:  # noqa: N802
        self.chart.recall_units()
        self._refresh()

    def _connected(self) -> None:
        assert self.watch
        assert self.watch.recording
        self.chart.set_recording(self.watch.recording, title=self.watch.path.name)
        self._pin_note(None)
        self._faces.setCurrentIndex(_BODY)
        self.set_origin(self.watch.recording.session.header.origin)
        self._refresh()

    def _refresh(self) -> None:
        if self.watch is None:
            return
        if self.watch.recording is None:
            if not self.watch.running:
                self.placeholder.setText("The test did not start.")
        elif self.isVisible():
            self.show_state(self.watch, self.watch.recording)
            self._show_samples()

    def _show_samples(self) -> None:
        if self.watch is None or self.watch.recording is None or not self.isVisible():
            return
        recording = self.watch.recording
        is_live = self.watch.fresh and not recording.is_catching_up
        now_s = recording.latest_s if is_live else None
        self.chart.traces.now_s = now_s
        self.readings.set_tiles(self.chart.readouts(now_s, gases=self.watch.state.gases))
        self.chart.follow(recording.latest_s)

    def _pause_toggled(self, paused: bool) -> None:
        if not paused:
            self._pin_note(None)

    def _pin_note(self, time_s: float | None) -> None:
        """Choose the moment that the next note is about. None, or a moment that is not recorded, means now."""
        if time_s is not None and 0 <= time_s <= self.chart.content.recording.latest_s:
            moment = self.chart.traces.clock.text(time_s)
            self.chart.traces.pinned_s = time_s
            self.note.setPlaceholderText(f"A note at {moment}")
            self.add_note.setText(f"Add note at {moment}")
        else:
            self.chart.traces.pinned_s = None
            self.note.setPlaceholderText("A note. To date it back, click a trace")
            self.add_note.setText("Add note")
        self.chart.traces.redraw()

    def _add_note(self) -> None:
        text = self.note.text().strip()
        if self.watch is None or not text:
            return

        def refused(why: str) -> None:
            self.note.setText(text)
            self.note_refusal.show_error(f"The note was not recorded. {why}")

        self.note_refusal.clear_message()
        self.watch.send("note", refused=refused, text=text, at_s=self.chart.traces.pinned_s)
        self.note.clear()
        self._pin_note(None)
