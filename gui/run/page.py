"""The Run page."""

from daq.output.wording import run_title
from daq.session.runs import SINGLE, RecordedRun
from gui.chart.layout import Purpose
from gui.live.events import event_rows, notable
from gui.live.readouts import total_tiles
from gui.live.recording import LoadedRecording
from gui.live.state import LiveState
from gui.live.watch import SessionWatch
from gui.run.live_page import LivePage
from gui.run.panels import InstrumentsPanel, StepsPanel
from gui.run.validity import ValidityPanel
from gui.widgets.boxes import Card, as_widget, column, scrolling, splitter
from gui.widgets.tables import TableView
from gui.widgets.text import Label
from gui.widgets.tiles import TileGrid

_MOST_EVENTS = 30
_WATCHING = Purpose(key="run", span_s=120.0)
_DRIVING = Purpose(key="driver", span_s=30.0, lanes=lambda _: ["vehicle_speed"])
_READING_BAGS = Purpose(
    key="bags",
    span_s=120.0,
    lanes=lambda recording: [signal for signal in recording.main_signals if signal != "vehicle_speed"],
)


class RunPage(LivePage):
    """Shows a running test: its readings, traces and totals, and beside them its steps and its validity."""

    tab_title = "Run"

    def __init__(self) -> None:
        super().__init__(
            purpose=_WATCHING,
            readings=TileGrid(tile_height_px=72),
            idle_text="No test is running. Try a demo from Start, or your own from Set up.",
        )
        self.totals_title = Label(role="small", tone="muted", wrap=True)
        self.totals = TileGrid(tile_height_px=74)
        self.steps = StepsPanel()
        self.validity = ValidityPanel()
        self.instruments = InstrumentsPanel()
        self.events = TableView(padding_px=8)
        main = as_widget(column(self.readings, self.chart, self.totals_title, self.totals, grow=self.chart, spacing=5))
        side = scrolling(self.steps, self.validity, self.instruments, Card(self.events, title="Events"))
        self.lay_out(column(splitter("run", {main: 1030, side: 312}), margin=8))

    def show_state(self, watch: SessionWatch, recording: LoadedRecording) -> None:
        super().show_state(watch, recording)
        state = watch.state
        if (purpose := _purpose_now(recording, state)) is not self.chart.purpose:
            self.chart.set_purpose(purpose)
        header = recording.session.header
        self.steps.set_state(header.steps, watch)
        self.instruments.set_state(state, fresh=watch.fresh)
        self.validity.set_totals(state.totals)
        self.validity.setVisible(bool(header.runs))
        latest_events = notable(state.events)[-_MOST_EVENTS:]
        self.events.fill(event_rows(reversed(latest_events), state.clock))
        self._show_totals(state)

    def _show_totals(self, state: LiveState) -> None:
        totals = state.totals
        tiles = total_tiles(totals.result, totals.budget_g) if totals else []
        self.totals.set_tiles(tiles)
        if totals and tiles:
            self.totals_title.show_message(_totals_title(state.runs[-1], has_bars=bool(totals.budget_g)))
        else:
            self.totals_title.clear_message()


def _purpose_now(recording: LoadedRecording, state: LiveState) -> Purpose:
    """A driver needs the road speed alone. Before and after the drive, the gases are what there is to watch."""
    replays_raw_exhaust = recording.session.header.origin == "replayed" and recording.calculated
    if not recording.is_of_a_vehicle or replays_raw_exhaust:
        return _WATCHING
    is_driving = any(run.stopped_s is None for run in state.runs)
    return _DRIVING if is_driving or not _READING_BAGS.lanes(recording) else _READING_BAGS


def _totals_title(run: RecordedRun, *, has_bars: bool) -> str:
    subject = "This run" if run.name == SINGLE else run_title(run.name)
    title = f"{subject} so far: PROVISIONAL."
    if has_bars:
        title += " A bar compares the grams so far with what the limit allows for the whole cycle."
    return title
