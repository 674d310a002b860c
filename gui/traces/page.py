"""The Traces page: play a recording, move through it, and lay another over it."""

import time
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Qt, QTimer
from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QPushButton, QSlider

from daq.acquisition.launch import ReplayRequest
from daq.errors import InputError
from daq.output.wording import duration
from daq.results.evaluate import evaluate_session
from daq.results.file_result import ORIGIN_WARNINGS
from daq.results.session_evaluation import SessionEvaluation
from daq.session.events import GasEvent, events_of
from daq.session.reader import Session
from daq.session.runs import SINGLE
from daq.session.seal import SealState
from gui import settings
from gui.background import JobRunner
from gui.live.chart import WHOLE_SESSION, Chart, Overlay
from gui.live.events import start_time
from gui.live.readouts import reading_tiles, total_tiles
from gui.live.recording import LoadedRecording
from gui.live.references import DrivenCycle, ReferenceTraces, reference_traces
from gui.page import WindowPage
from gui.result_files import ResultFiles
from gui.speeds import speed_selector
from gui.traces.totals import RunTotals, TotalsCursor
from gui.widgets.boxes import as_widget, column, row
from gui.widgets.buttons import Selector, button
from gui.widgets.dialogs import SESSIONS, pick_file
from gui.widgets.text import Label
from gui.widgets.tiles import TileGrid

_PLAY_SPEEDS = {factor: f"{factor} ×" for factor in (1, 2, 5, 10, 30, 100)}
_USUAL_PLAY_SPEED = 10
_SLIDER_STEPS_PER_S = 10
_FRAME_MS = 50
_TILE_HEIGHT_PX = 78


@dataclass(frozen=True, kw_only=True)
class OpenedSession:
    """A finished session, read whole and evaluated."""

    recording: LoadedRecording
    evaluation: SessionEvaluation
    references: ReferenceTraces
    seal_state: SealState

    @property
    def session(self) -> Session:
        return self.recording.session

    @property
    def zero_s(self) -> float:
        """When its first cycle begins. 0 if it has none."""
        return next((feed.run.zero_s for feed in self.evaluation.feeds.values()), 0.0)

    def gases_at(self, time_s: float) -> dict[str, str]:
        """Which gas flowed through each analyser at a moment."""
        switches = events_of(GasEvent, self.evaluation.events)
        return {switch.source: switch.gas for switch in switches if switch.time_s <= time_s}


def _read(path: Path) -> OpenedSession:
    session = Session(path)
    if session.is_being_recorded():
        raise InputError(f"{path.name} is still being recorded. Attach to it from Start.")
    evaluation = evaluate_session(path).evaluation
    recording = LoadedRecording(session)
    recording.read_all()
    return OpenedSession(
        recording=recording,
        evaluation=evaluation,
        references=reference_traces(map(DrivenCycle.of, evaluation.feeds.values())),
        seal_state=session.seal_state(),
    )


class TracesPage(WindowPage):
    """Shows a finished session's readings and totals at any moment."""

    tab_title = "Traces"

    def __init__(self) -> None:
        super().__init__()
        self.opened: OpenedSession | None = None
        self.overlaid: OpenedSession | None = None
        self._totals_cursor: TotalsCursor | None = None
        self._time_s = 0.0
        self._loads = JobRunner(self)
        self._totalling = JobRunner(self, drops_stale=False)  # while it plays, every answer is a little late

        self.title = Label("Open a session to play it.", role="strong", wrap=True)
        self.readings = TileGrid(tile_height_px=_TILE_HEIGHT_PX)
        self.chart = Chart("sessions", usual_span_s=WHOLE_SESSION)
        self.chart.traces.picked.connect(partial(self.go_to, follow=False))
        self.totals_title = Label(role="heading")
        self.totals = TileGrid(tile_height_px=_TILE_HEIGHT_PX)
        self.overlay = button(
            "Overlay…", self._toggle_overlay, tip="A second session, moved so that the cycles start together."
        )
        self.replay = button(
            "Replay through simulators",
            self._replay,
            tip="Simulated instruments serve these readings, and the real drivers record them as a new session.",
        )
        self.replay_speed = speed_selector("How fast the replay runs")
        self._add_player()
        self._lay_out()
        self._close()

    def _add_player(self) -> None:
        """Its controls take the place of the chart's own Pause."""
        self.play = QPushButton("Play")
        self.play.setCheckable(True)
        self.play.setProperty("role", "primary")
        self.play.setMinimumWidth(70)
        self.play.toggled.connect(self._play_toggled)
        self.speed = Selector(_PLAY_SPEEDS, selected=_USUAL_PLAY_SPEED, tip="How fast it plays")
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setAccessibleName("Time")
        self.slider.setSingleStep(_SLIDER_STEPS_PER_S)
        self.slider.setPageStep(60 * _SLIDER_STEPS_PER_S)
        self.slider.valueChanged.connect(lambda step: self.go_to(step / _SLIDER_STEPS_PER_S))
        self.clock = Label()
        self.chart.pause.hide()
        self.chart.tools.insertLayout(0, row(self.play, self.speed, self.slider, self.clock, grow=self.slider), 1)

        self._last_frame_at = 0.0
        self._frame_timer = QTimer(self, interval=_FRAME_MS)
        self._frame_timer.timeout.connect(self._next_frame)

    def _lay_out(self) -> None:
        results = button("Results", self._show_results)
        self._tools = as_widget(row(self.overlay, results, self.replay, self.replay_speed))
        top = row(button("Open…", self._choose_session), self.title, self._tools, grow=self.title)
        self._body = as_widget(
            column(self.readings, self.chart, self.totals_title, self.totals, grow=self.chart, spacing=6)
        )
        room_for_body = as_widget(column(self._body))  # it keeps the top row at the top while the body is hidden
        self.setLayout(column(top, room_for_body, grow=room_for_body, margin=8))

    def set_cell_busy(self, busy: bool) -> None:
        self.replay.setEnabled(not busy)

    def hideEvent(self, _event: QHideEvent) -> None:  # noqa: N802
        self.play.setChecked(False)

    # Opening

    def _choose_session(self) -> None:
        pick_file(self, title="Open a session", kinds=SESSIONS, then=self.open)

    def open(self, path: Path) -> None:
        self._close()
        self.title.show_message(f"Reading {path.name}…", "muted")
        self._loads.submit(partial(_read, path), done=self._show_session, failed=self.title.show_error)

    def _close(self) -> None:
        self.play.setChecked(False)
        self.opened = None
        self.overlaid = None
        self._totals_cursor = None
        self._totalling.cancel()
        self.chart.set_recording(None)
        self._body.hide()
        self._tools.hide()
        self.set_origin(None)

    def _show_session(self, opened: OpenedSession) -> None:
        self.opened = opened
        self._totals_cursor = TotalsCursor(opened.evaluation)
        settings.remember_session(opened.session.path)
        self.chart.set_recording(opened.recording)
        self.chart.set_references(opened.references)
        self.chart.set_events(opened.evaluation.events)
        self._show_totals(None)
        self._set_overlay(None)
        self._body.show()
        self._tools.show()
        self.slider.setRange(0, round(opened.recording.latest_s * _SLIDER_STEPS_PER_S))
        self.go_to(opened.zero_s)

    def _toggle_overlay(self) -> None:
        if self.overlaid:
            self._set_overlay(None)
        else:
            pick_file(self, title="Overlay a session", kinds=SESSIONS, then=self.open_overlay)

    def open_overlay(self, path: Path) -> None:
        """Draw a second session behind the open one."""
        self._loads.submit(partial(_read, path), done=self._set_overlay, failed=self.title.show_error)

    def _set_overlay(self, second: OpenedSession | None) -> None:
        if self.opened is None:
            return
        self.overlaid = second
        session = self.opened.session
        title = f"{session.path.name}, {start_time(session.header)}, {self.opened.seal_state}"
        overlay = None
        remark = ""
        if second:
            overlay = Overlay(second.recording, offset_s=self.opened.zero_s - second.zero_s)
            title += f". Second session: {second.session.path.name}"
            origin = second.session.header.origin
            if origin in ORIGIN_WARNINGS:
                remark = f"The second session is {origin.upper()}."
        self.chart.set_overlay(overlay)
        self.overlay.setText("Remove the overlay" if second else "Overlay…")
        self.title.show_message(title, "text")
        self.set_origin(session.header.origin, remark=remark)

    # Playing

    def go_to(self, time_s: float, *, follow: bool = True) -> None:
        """Put the cursor at a moment. With `follow`, the view moves to it."""
        if self.opened is None or self._totals_cursor is None:
            return
        recording = self.opened.recording
        time_s = min(max(time_s, 0), recording.latest_s)
        self._time_s = time_s
        with QSignalBlocker(self.slider):
            self.slider.setValue(round(time_s * _SLIDER_STEPS_PER_S))
        self.clock.setText(f"{duration(time_s)} of {duration(recording.latest_s)}")
        self.chart.traces.pinned_s = time_s
        self.chart.pause.setChecked(not follow)
        self.chart.follow(time_s)
        tiles = reading_tiles(
            recording,
            recording.main_signals,
            time_s=time_s,
            gases=self.opened.gases_at(time_s),
            references=self.opened.references,
        )
        self.readings.set_tiles(tiles)
        self._totalling.submit(
            partial(self._totals_cursor.totals_at, time_s), done=self._show_totals, failed=self.totals_title.show_error
        )

    def _show_totals(self, totals: RunTotals | None) -> None:
        tiles = total_tiles(totals.result, budget_g={}) if totals else []
        self.totals.set_tiles(tiles)
        if not tiles:
            self.totals.setFixedHeight(_TILE_HEIGHT_PX)  # so that the traces keep their size
        self.totals_title.show_message(_totals_title(totals, has_tiles=bool(tiles)), "muted")

    @property
    def _is_at_the_end(self) -> bool:
        return self.slider.value() == self.slider.maximum()

    def _play_toggled(self, playing: bool) -> None:
        self.play.setText("Pause" if playing else "Play")
        if not playing:
            self._frame_timer.stop()
            return
        if self._is_at_the_end:
            self.go_to(0)
        self._last_frame_at = time.monotonic()
        self._frame_timer.start()

    def _next_frame(self) -> None:
        now = time.monotonic()
        elapsed_s = now - self._last_frame_at
        self._last_frame_at = now
        if not self.slider.isSliderDown():
            self.go_to(self._time_s + elapsed_s * self.speed.value)
        if self._is_at_the_end:
            self.play.setChecked(False)

    # Leaving for another page

    def _show_results(self) -> None:
        assert self.opened
        self.results_wanted.emit(ResultFiles(self.opened.session.path))

    def _replay(self) -> None:
        assert self.opened
        self.test_requested.emit(ReplayRequest(file=self.opened.session.path, speed=self.replay_speed.value))


def _totals_title(totals: RunTotals | None, *, has_tiles: bool) -> str:
    if totals is None:
        return "Totals begin with the cycle."
    if not has_tiles:
        return "There are no totals up to this moment. Bags and steady modes give theirs only when they are complete."
    run = "the run" if totals.run.name == SINGLE else f"the {totals.run.name} run"
    if totals.reached_s is None:
        return f"Totals of {run} as a whole"
    return f"Totals of {run} up to cycle second {totals.reached_s:.1f}"
