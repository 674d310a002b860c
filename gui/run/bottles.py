"""Compares the analysers that are on zero or span gas with their bottles."""

from statistics import fmean

from calc.signals import gas_of, label
from daq.config.cell import Cell, CellSignal
from daq.output.wording import with_unit
from daq.session.events import GasEvent, events_of
from gui.live.recording import LoadedRecording
from gui.live.state import LiveState
from gui.widgets.boxes import Card
from gui.widgets.tables import Entry, TableView

_MEAN_OF_S = 3
_FLUSH_DELAYS = 2.0
"""The old gas is taken to be gone after twice the signal's delay."""
_DIGITS = 4
_HEADERS = ("", "Bottle", "Reads", "Off by")
_SHORT_TITLES = {"hc_cutter": "Cutter"}
_TIP = f"The mean of the last {_MEAN_OF_S} s less the bottle's value, in per cent of the span gas."


class BottlesPanel(Card):
    """One row for each such gas, in the unit of the cell file, which is that of the bottle's certificate."""

    def __init__(self) -> None:
        self.table = TableView(wide_column=0, padding_px=10)
        super().__init__(self.table, title="Zero and span gas")

    def set_state(self, cell: Cell, recording: LoadedRecording, state: LiveState, *, fresh: bool) -> None:
        """Without any such gas, or unless the readings are `fresh`, the panel is hidden."""
        last_switches = {switch.source: switch for switch in events_of(GasEvent, state.events)}
        rows = []
        for name in cell.gases if fresh else ():
            signal = cell.signals[name]
            switch = last_switches.get(recording.analysers.get(name, ""))
            if switch and switch.gas in ("zero", "span"):
                rows.append(_row(name, signal, switch, recording))
        self.table.fill(rows, headers=_HEADERS, numeric=[1, 2, 3])
        self.setVisible(bool(rows))


def _row(name: str, signal: CellSignal, switch: GasEvent, recording: LoadedRecording) -> list[Entry]:
    channel = signal.channel
    title = Entry(_SHORT_TITLES.get(gas_of(name)) or label(gas_of(name)), tip=label(name))
    bottle = channel.zero_gas if switch.gas == "zero" else channel.span_gas
    if bottle is None:
        return [title, Entry("not given", "muted", tip="The cell has no span gas for it."), Entry(), Entry()]
    stated = Entry(with_unit(f"{bottle:g}", channel.unit))
    if recording.latest_s < switch.time_s + _FLUSH_DELAYS * channel.delay_s + _MEAN_OF_S:
        return [title, stated, Entry("flushing", "muted"), Entry()]
    reading = _recent_mean(name, signal, recording)
    if reading is None:
        return [title, stated, Entry("no reading", "bad"), Entry()]

    # Zero gas is shown to as many decimals as span gas, so that its noise does not get four figures.
    decimals = max(_DIGITS - len(f"{channel.span_gas or channel.full_scale or 1:.0f}"), 0)
    off_by = f"{reading - bottle:+z.{decimals}f}"
    if channel.span_gas:
        off_by = f"{100 * (reading - bottle) / channel.span_gas:+z.2f} %"
    return [title, stated, Entry(f"{reading:z.{decimals}f}"), Entry(off_by, bold=True, tip=_TIP)]


def _recent_mean(name: str, signal: CellSignal, recording: LoadedRecording) -> float | None:
    """In the instrument's own unit. None unless the latest reading is good."""
    samples = recording.samples[name]
    if samples.at(recording.latest_s) is None:
        return None
    values = [samples.at(recording.latest_s - tenths / 10) for tenths in range(10 * _MEAN_OF_S)]
    mean = fmean(value for value in values if value is not None)
    return (mean - signal.conversion.offset) / signal.conversion.scale
