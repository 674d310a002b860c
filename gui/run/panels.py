"""The side panels of a running test: its steps and its instruments."""

from collections.abc import Sequence
from itertools import zip_longest

from PySide6.QtWidgets import QProgressBar

from daq.acquisition.interlocks import interlock_states
from daq.output.wording import duration
from daq.session.events import InstrumentState, InterlockState, fault_alarm_source
from gui.live.readouts import SAMPLE_GAS
from gui.live.state import LiveState
from gui.live.watch import SessionWatch
from gui.run.extension import ExtendButton
from gui.widgets.boxes import STRETCH, Card, row
from gui.widgets.tables import Entry, TableView
from gui.widgets.text import Label

_PROGRESS_STEPS = 1000


class StepsPanel(Card):
    """Lists the procedure's steps, and shows how far the present one has come."""

    def __init__(self) -> None:
        self.headline = Label(role="title")
        self.time_taken = Label(tone="muted")
        self.progress = QProgressBar()
        self.progress.setTextVisible(False)
        self.progress.setRange(0, _PROGRESS_STEPS)
        self.table = TableView(wide_column=1, padding_px=6)
        self.mode = Label(role="large")
        self.extend = ExtendButton()
        times = row(self.headline, STRETCH, self.time_taken)
        super().__init__(times, self.progress, self.mode, row(self.extend, STRETCH), self.table, title="Steps")

    def set_state(self, titles: Sequence[str], watch: SessionWatch) -> None:
        state = watch.state
        self.extend.refresh(watch)
        self.mode.show_message(f"Mode {state.mode.number} of {state.mode.count}" if state.mode else "")
        all_done = state.stopping is not None and state.stopping.completed
        self.table.fill([_step_row(index, title, state, all_done=all_done) for index, title in enumerate(titles)])

        expected_s = state.expected_s
        taken_s = min(state.taken_s, expected_s) if expected_s else state.taken_s
        if state.ended:
            self._set_times("Ended")
        elif state.stopping or watch.aborting:
            self._set_times("Stopping…")
        elif state.step is None:
            self._set_times("Starting…")
        elif state.prompt:
            self._set_times("Waiting for you")
        elif expected_s:
            self._set_times(f"{duration(expected_s - taken_s)} left", f"{duration(taken_s)} of {duration(expected_s)}")
        else:
            self._set_times(duration(taken_s), "so far")

        share_done = taken_s / expected_s if expected_s else 0.0
        self.progress.setValue(_PROGRESS_STEPS if all_done else round(_PROGRESS_STEPS * share_done))

    def _set_times(self, headline: str, time_taken: str = "") -> None:
        self.headline.setText(headline)
        self.time_taken.setText(time_taken)


def _step_row(index: int, title: str, state: LiveState, *, all_done: bool) -> list[Entry]:
    present = state.step.index if state.step else -1
    if all_done or index < present:
        return [Entry("✓", "good"), Entry(title, "muted")]
    if index > present:
        return [Entry("○", "muted"), Entry(title)]
    if state.died or state.stopping:
        return [Entry("✕", "bad"), Entry(title, bold=True)]
    return [Entry("▶", "accent"), Entry(title, bold=True)]


class InstrumentsPanel(Card):
    """Shows in two columns whether each instrument answers, and below them how each interlock stands."""

    def __init__(self) -> None:
        self.table = TableView(padding_px=10)
        self.interlocks_heading = Label("Interlocks", role="heading")
        self.interlocks = TableView(padding_px=10)
        super().__init__(self.table, self.interlocks_heading, self.interlocks, title="Instruments")
        self.interlocks_heading.hide()
        self.interlocks.hide()

    def set_state(self, state: LiveState, *, fresh: bool) -> None:
        """Unless the state is `fresh`, no instrument is shown as answering."""
        entries = [_instrument_entry(name, state, fresh=fresh) for name in state.instruments]
        self.table.fill(list(zip_longest(entries[::2], entries[1::2], fillvalue=Entry())))
        interlocks = interlock_states(state.events)
        self.interlocks.fill([[_interlock_entry(title, stands, fresh=fresh)] for title, stands in interlocks.items()])
        self.interlocks_heading.setVisible(bool(interlocks))
        self.interlocks.setVisible(bool(interlocks))


def _interlock_entry(title: str, state: InterlockState, *, fresh: bool) -> Entry:
    if not fresh:
        return Entry(f"○ {title}: not live", "muted")
    if state == InterlockState.NOT_ARMED:
        return Entry(f"○ {title}: {state}", "muted", tip="It applies only while the engine runs.")
    if state == InterlockState.SAFE:
        return Entry(f"✓ {title}", "good", tip="It is safe.")
    return Entry(f"✕ {title}: {state}", "bad", bold=True, tip="The engine cannot be started.")


def _instrument_entry(name: str, state: LiveState, *, fresh: bool) -> Entry:
    if not fresh:
        return Entry(f"○ {name}: not live", "muted")
    if state.instruments[name] != InstrumentState.OK:
        return Entry(f"✕ {name}: {state.instruments[name]}", "bad", bold=True)
    if any(alarm.active and alarm.event.source == fault_alarm_source(name) for alarm in state.alarms):
        return Entry(f"! {name}: fault", "warn", bold=True)
    gas = state.gases.get(name, SAMPLE_GAS)
    text = f"✓ {name}" if gas == SAMPLE_GAS else f"✓ {name}: {gas} gas"
    return Entry(text, "good", tip="It answers.")
