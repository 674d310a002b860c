"""The Traces page: plot a session or a log, play it, lay others over it, and try its delays."""

from collections.abc import Sequence
from functools import partial
from itertools import cycle
from pathlib import Path

from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QPushButton

from daq.acquisition.launch import ReplayRequest
from daq.results.file_result import ORIGIN_WARNINGS
from daq.session.runs import SINGLE
from gui.background import JobRunner
from gui.chart.chart import WHOLE_SESSION, Chart
from gui.chart.lanes import OVERLAY_COLOURS, ChartContent, Overlay
from gui.chart.layout import Purpose
from gui.live.clock import ScreenClock
from gui.live.readouts import total_tiles
from gui.page import WindowPage
from gui.result_files import ResultFiles
from gui.speeds import SPEED_LABELS
from gui.traces.delays import DelaysPanel, has_delays
from gui.traces.opened import Calculation, OpenedFile, open_file
from gui.traces.player import Player
from gui.traces.totals_cursor import RunTotals, TotalsCursor
from gui.widgets.boxes import as_widget, column, row
from gui.widgets.buttons import MenuButton, button
from gui.widgets.dialogs import SESSIONS, TABLES, pick_file
from gui.widgets.legend import Legend
from gui.widgets.text import Label, tooltip
from gui.widgets.tiles import TileGrid

_TILE_HEIGHT_PX = 68
_SPAN_FOR_DELAYS_S = 120.0
_NEARLY_THE_END_S = 1.0
_KINDS = f"{SESSIONS};;{TABLES}"


def _open_all(files: Sequence[ResultFiles]) -> list[OpenedFile]:
    return [open_file(one) for one in files]


class TracesPage(WindowPage):
    """Shows a finished recording's readings and totals at any moment."""

    tab_title = "Traces"

    def __init__(self) -> None:
        super().__init__()
        self.opened: OpenedFile | None = None
        self.overlaid: Sequence[OpenedFile] = ()
        self._settings_stamps: list[str] = []
        """Those of the file that is open, when it was read."""
        self._totals_cursor = TotalsCursor(())
        self._loads = JobRunner(self)
        self._totalling = JobRunner(self, drops_stale=False)  # while it plays, every answer is a little late

        self.title = Label("Open a session or a log to plot it.", role="strong", wrap=True)
        self.readings = TileGrid(tile_height_px=_TILE_HEIGHT_PX)
        self.chart = Chart(Purpose(key="traces", span_s=WHOLE_SESSION))
        self.chart.traces.picked.connect(partial(self.go_to, follow=False))
        self.chart.lanes_rearranged.connect(self._show_readings)
        self.player = Player()
        self.player.moved.connect(self.go_to)
        self.player.play.toggled.connect(self._play_toggled)
        self.legend = Legend(self)
        self.totals_title = Label(role="small", tone="muted")
        self.totals = TileGrid(tile_height_px=_TILE_HEIGHT_PX, least_rows=1)  # so that the traces keep their size

        self.delays = DelaysPanel()
        self.delays.moved.connect(self._show_content)
        self.delays.calculated.connect(self._use)
        self.delays.kept.connect(self._open_again)
        self.try_delays = QPushButton("Delays")
        self.try_delays.setCheckable(True)
        self.try_delays.setToolTip(tooltip("Move each gas against the load, and see the result follow."))
        self.try_delays.toggled.connect(self._delays_toggled)
        self.overlay = button(
            "", self._toggle_overlay, tip="Another recording, moved so that the cycles start together."
        )
        self.replay = MenuButton("Replay through simulators")
        self.replay.setToolTip(tooltip("Simulated instruments serve these readings, and the real drivers record them."))
        for speed, text in SPEED_LABELS.items():
            self.replay.add_item(text, partial(self._replay, speed))
        self._lay_out()
        self._close()

    def _lay_out(self) -> None:
        self.chart.pause.hide()  # the player takes its place
        self.chart.tools.insertWidget(0, self.player, 1)
        self.chart.box.insertWidget(0, self.legend)
        results = button("Results", self._show_results)
        self._tools = as_widget(row(self.try_delays, self.overlay, results, self.replay))
        top = row(button("Open…", self._choose_file), self.title, self._tools, grow=self.title)
        plots = column(self.readings, self.chart, self.totals_title, self.totals, grow=self.chart, spacing=5)
        self._body = as_widget(row(plots, self.delays, grow=plots))
        room_for_body = as_widget(column(self._body))  # it keeps the top row at the top while the body is hidden
        self.setLayout(column(top, room_for_body, grow=room_for_body, margin=8, spacing=6))
        self.delays.hide()

    def set_cell_busy(self, busy: bool) -> None:
        self.replay.setEnabled(not busy)

    def showEvent(self, _event: QShowEvent) -> None:  # noqa: N802
        """Another page may have kept new settings, which change the totals."""
        self.chart.recall_units()
        if self.opened and self.opened.files.settings_stamps() != self._settings_stamps:
            self.open([one.files for one in (self.opened, *self.overlaid)])

    def hideEvent(self, _event: QHideEvent) -> None:  # noqa: N802
        self.player.play.setChecked(False)

    # Opening

    def _choose_file(self) -> None:
        pick_file(self, title="Open a session or a log", kinds=_KINDS, then=lambda path: self.open([ResultFiles(path)]))

    def open(self, files: Sequence[ResultFiles]) -> None:
        """Plot the first, and lay the others over it."""
        self.file_name = files[0].path.name
        self._settings_stamps = files[0].settings_stamps()
        self._close()
        self.title.show_message(f"Reading {', '.join(one.path.name for one in files)}…", "muted")
        self._loads.submit(partial(_open_all, files), done=self._show_files, failed=self.title.show_error)

    def _open_again(self) -> None:
        """The view stays as it is."""
        assert self.opened
        self._settings_stamps = self.opened.files.settings_stamps()

        def show(opened: OpenedFile) -> None:
            self.opened = opened
            self._show_content()
            self.delays.set_file(opened)
            self.delays.status.show_message("✓ The delays are kept.", "good")

        self._loads.submit(partial(open_file, self.opened.files), done=show, failed=self.delays.status.show_error)

    def _close(self) -> None:
        self._loads.cancel()
        self._totalling.cancel()
        self.player.play.setChecked(False)
        self.opened = None
        self.overlaid = ()
        self.try_delays.setChecked(False)
        self.chart.set_recording(None)
        self._body.hide()
        self._tools.hide()
        self.set_origin(None)

    def _show_files(self, files: Sequence[OpenedFile]) -> None:
        """It opens at the end of the last run, where the totals are the result."""
        opened = files[0]
        self.chart.set_recording(opened.recording, title=opened.title)
        self.opened = opened
        self.try_delays.setEnabled(has_delays(opened))
        self._show_totals(None)
        self._set_overlays(files[1:])
        self._body.show()
        self._tools.show()
        self.player.set_period(opened.recording.first_s, opened.recording.latest_s)
        self._totals_cursor = TotalsCursor(opened.calculation.runs)
        self.go_to(opened.end_of_the_last_run_s)

    def _toggle_overlay(self) -> None:
        if self.overlaid:
            self._set_overlays(())
        else:
            pick_file(self, title="Overlay a session or a log", kinds=_KINDS, then=self.open_overlay)

    def open_overlay(self, path: Path) -> None:
        """Draw a second recording behind the open one."""
        self._loads.submit(
            partial(_open_all, [ResultFiles(path)]), done=self._set_overlays, failed=self.title.show_error
        )

    def _set_overlays(self, others: Sequence[OpenedFile]) -> None:
        assert self.opened
        self.overlaid = others
        self._show_content()
        self.overlay.setText("Remove the overlay" if others else "Overlay…")
        self.legend.set_entries(
            [(other.files.path.name, colour) for other, colour in zip(others, cycle(OVERLAY_COLOURS))]
        )
        self.title.show_message(self.opened.title, "text")
        self.chart.title = ", over ".join([self.opened.title, *(other.files.path.name for other in others)])
        origins = dict.fromkeys(other.calculation.evaluated.origin for other in others)
        remarks = [f"An overlay is {origin.upper()}." for origin in origins if origin in ORIGIN_WARNINGS]
        self.set_origin(self.opened.calculation.evaluated.origin, remark=" ".join(remarks))

    def _show_content(self) -> None:
        opened = self.opened
        assert opened
        overlays = [
            Overlay(
                name=other.files.path.stem,
                recording=other.recording,
                events=other.events,
                offset_s=opened.cycle_start_s - other.cycle_start_s,
            )
            for other in self.overlaid
        ]
        content = ChartContent(
            recording=opened.recording,
            events=opened.events,
            references=opened.references,
            overlays=overlays,
            delays_s=self.delays.delays_s if self.try_delays.isChecked() else None,
        )
        self.chart.set_content(content)
        self._show_readings()

    # Delays

    def _delays_toggled(self, shown: bool) -> None:
        """A delay of a few seconds cannot be seen in a whole session, so the view comes closer."""
        self.delays.setVisible(shown)
        self.delays.set_file(self.opened if shown else None)
        if self.opened is None:
            return
        self._show_content()
        if not shown:
            self._use(self.opened.calculation)
            return
        start_s, end_s = self.chart.traces.view
        if end_s - start_s > _SPAN_FOR_DELAYS_S:
            self.chart.show_span(_SPAN_FOR_DELAYS_S)
            self.go_to(self.opened.liveliest_moment_s(_SPAN_FOR_DELAYS_S))

    def _use(self, calculation: Calculation) -> None:
        """Let the calculated curves and the totals be those of this calculation."""
        assert self.opened
        self.opened.recording.set_calculated(calculation.calculated)
        self._totalling.cancel()
        self._totals_cursor = TotalsCursor(calculation.runs)
        self._show_totals(None)
        self.go_to(self.player.time_s, follow=False)

    # Playing

    def go_to(self, time_s: float, *, follow: bool = True) -> None:
        """Put the pointer at a moment. With `follow`, the view moves to it."""
        if self.opened is None:
            return
        self.player.set_time(time_s)
        time_s = self.player.time_s
        self.player.clock.setText(self.chart.traces.clock.text(time_s))
        self.chart.traces.pinned_s = time_s
        self.chart.pause.setChecked(not follow)
        self.chart.follow(time_s)
        self._show_readings()
        self._totalling.submit(
            partial(self._totals_cursor.totals_at, time_s), done=self._show_totals, failed=self.totals_title.show_error
        )

    def _play_toggled(self, playing: bool) -> None:
        """From the end, it plays again from the start of the cycle."""
        if playing and self.opened and self.player.time_s >= self.opened.end_of_the_last_run_s - _NEARLY_THE_END_S:
            self.go_to(self.opened.cycle_start_s)

    def _show_readings(self) -> None:
        if self.opened:
            time_s = self.player.time_s
            self.readings.set_tiles(self.chart.readouts(time_s, gases=self.opened.gases_at(time_s)))

    def _show_totals(self, totals: RunTotals | None) -> None:
        tiles = total_tiles(totals.result, budget_g={}, whole_work_kwh=totals.whole_work_kwh) if totals else []
        self.totals.set_tiles(tiles)
        title = _totals_title(totals, self.chart.traces.clock, has_tiles=bool(tiles))
        self.totals_title.show_message(
            f"{title}, with the delays on trial" if tiles and self.delays.changes else title, "muted"
        )

    # Leaving for another page

    def _show_results(self) -> None:
        assert self.opened
        self.results_wanted.emit(self.opened.files)

    def _replay(self, speed: str) -> None:
        assert self.opened
        files = self.opened.files
        self.test_requested.emit(ReplayRequest(file=files.path, test=files.description, speed=speed))


def _totals_title(totals: RunTotals | None, clock: ScreenClock, *, has_tiles: bool) -> str:
    if totals is None:
        return "There are no totals up to this moment."
    if not has_tiles:
        return "There are no totals up to this moment. Bags and steady modes give theirs only when they are complete."
    run = "the run" if totals.run_name == SINGLE else f"the {totals.run_name} run"
    if totals.reached_s is None:
        return f"Totals of {run} as a whole"
    return f"Totals of {run} up to {clock.text(totals.reached_s)}"
