"""The panel in which each gas's delay is tried. The gas slides against the load, and the result follows."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QDoubleSpinBox, QWidget

from calc.result import Result
from calc.signals import GASES, gas_of, label
from daq.config.toml_files import TomlTable
from daq.output.tables import verdict_highlight
from daq.output.wording import capitalised, figure, short_verdict, specific_emissions, specific_unit
from gui.background import JobRunner
from gui.results.tables import TONES, with_sign
from gui.traces.opened import Calculation, OpenedFile
from gui.widgets.boxes import STRETCH, Card, clear_layout, column, row, scrolling
from gui.widgets.buttons import button
from gui.widgets.slider import Slider
from gui.widgets.tables import Entry, TableView
from gui.widgets.text import Label

_LONGEST_DELAY_S = 120
"""As in a test description."""
_USUAL_SLIDER_S = 20
_STEPS_PER_S = 20
_WIDTH_PX = 340


class DelayRow(QWidget):
    """One gas's delay, with the estimate from the data."""

    changed = Signal()

    def __init__(self, signal: str, *, stated_s: float, estimated_s: float | None) -> None:
        super().__init__()
        self.stated_s = stated_s
        self.delay_s = stated_s
        self.box = QDoubleSpinBox(
            decimals=2, minimum=-_LONGEST_DELAY_S, maximum=_LONGEST_DELAY_S, singleStep=0.1, suffix=" s"
        )
        self.box.setAccessibleName(f"Delay of {label(signal)}")
        self.slider = Slider(f"Delay of {label(signal)}")
        ends_s = (0, _USUAL_SLIDER_S, 2 * stated_s, 2 * (estimated_s or 0))
        self.slider.setRange(round(_STEPS_PER_S * min(ends_s)), round(_STEPS_PER_S * max(ends_s)))
        self.estimate = button("No estimate", lambda: self.set_delay(round(estimated_s or 0, 2)), role="chip")
        self.estimate.setEnabled(estimated_s is not None)
        if estimated_s is not None:
            self.estimate.setText(f"Use the estimate: {estimated_s:.2f} s")
        self._show_delay()
        self.box.valueChanged.connect(self.set_delay)
        self.slider.valueChanged.connect(lambda step: self.set_delay(step / _STEPS_PER_S))
        heading = row(Label(label(signal), role="strong"), STRETCH, self.estimate)
        self.setLayout(column(heading, row(self.slider, self.box, grow=self.slider), spacing=0))

    def set_delay(self, delay_s: float) -> None:
        self.delay_s = min(max(delay_s, -_LONGEST_DELAY_S), _LONGEST_DELAY_S)
        self._show_delay()
        self.changed.emit()

    def _show_delay(self) -> None:
        with QSignalBlocker(self.box), QSignalBlocker(self.slider):
            if self.box.value() != self.delay_s:  # or else it would rewrite what is being typed
                self.box.setValue(self.delay_s)
            self.slider.setValue(round(self.delay_s * _STEPS_PER_S))


def _stated_delays_s(opened: OpenedFile) -> dict[str, float]:
    """That of each signal that the calculation uses."""
    runs = opened.calculation.runs
    return {name: timing.delay_s for name, timing in runs[-1].evaluation.stream.timings.items()} if runs else {}


def has_delays(opened: OpenedFile) -> bool:
    """Whether the calculation uses a gas as time goes."""
    return not GASES.isdisjoint(_stated_delays_s(opened))


class DelaysPanel(Card):
    """Nothing is stored until the operator keeps the delays."""

    moved = Signal()
    """`delays_s` has changed."""
    calculated = Signal(object)
    """With the `Calculation` for those delays."""
    kept = Signal()

    def __init__(self) -> None:
        self.rows: dict[str, DelayRow] = {}
        self._rows_layout = column(spacing=6)
        self.results = TableView(padding_px=10, wide_column=0)
        self.status = Label(wrap=True)
        self.doubts = Label(tone="warn", wrap=True)
        """A wrong delay only warns, so the verdict alone would not show it."""
        self.reset = button("Reset", self._reset)
        self.keep = button("Keep these delays", self._keep, role="primary")
        hint = Label(
            "Each gas is moved earlier by its delay. The grey line behind it is the load.", tone="muted", wrap=True
        )
        body = scrolling(hint, self._rows_layout)
        super().__init__(
            body, self.results, self.status, self.doubts, row(self.reset, STRETCH, self.keep), title="Delays", grow=body
        )
        self.setFixedWidth(_WIDTH_PX)
        self._opened: OpenedFile | None = None
        self._stated_s: Mapping[str, float] = {}
        self._jobs = JobRunner(self)

    def set_file(self, opened: OpenedFile | None) -> None:
        self._jobs.cancel()
        self._opened = opened
        clear_layout(self._rows_layout)
        self.rows = {}
        if opened is None:
            return
        self._stated_s = _stated_delays_s(opened)
        result = opened.calculation.evaluated.result
        estimates = next(reversed(list(result.runs.values())), result).delays
        for signal in [signal for signal in opened.recording.measured if signal in GASES and signal in self._stated_s]:
            estimated_s = estimates[signal].estimated_s if signal in estimates else None
            self.rows[signal] = DelayRow(signal, stated_s=self._stated_s[signal], estimated_s=estimated_s)
            self.rows[signal].changed.connect(self._try)
            self._rows_layout.addWidget(self.rows[signal])
        self._try()

    @property
    def delays_s(self) -> dict[str, float]:
        """Of every signal, with those on trial."""
        return {**self._stated_s, **{signal: delay.delay_s for signal, delay in self.rows.items()}}

    @property
    def changes(self) -> TomlTable:
        """Empty while every delay is the stated one."""
        changed = {signal: delay for signal, delay in self.rows.items() if delay.delay_s != delay.stated_s}
        return {"signals": {signal: {"delay_s": delay.delay_s} for signal, delay in changed.items()}} if changed else {}

    def _reset(self) -> None:
        for delay in self.rows.values():
            delay.set_delay(delay.stated_s)

    def _try(self) -> None:
        assert self._opened
        opened = self._opened
        changes = self.changes
        self.keep.setEnabled(False)
        self.reset.setEnabled(bool(changes))
        self.doubts.clear_message()
        self.moved.emit()
        if not changes:
            self._jobs.cancel()
            self._show(opened.calculation)
            return
        self._show_results(None)
        self.status.show_message("Evaluating…", "muted")
        self._jobs.submit(
            lambda: Calculation.of(opened.files.evaluate(changes)), done=self._show, failed=self.status.show_error
        )

    def _show(self, calculation: Calculation) -> None:
        result = calculation.evaluated.result
        self._show_results(result if self.changes else None)
        highlight = verdict_highlight(result)
        self.status.show_message(with_sign(capitalised(short_verdict(result)), highlight), TONES[highlight])
        doubted = [check.name for check in result.checks if check.key.startswith("delay.") and check.passed is False]
        self.doubts.show_message(f"! Far from the estimate: {', '.join(dict.fromkeys(doubted))}." if doubted else "")
        self.keep.setEnabled(bool(self.changes))
        self.calculated.emit(calculation)

    def _show_results(self, tried: Result | None) -> None:
        assert self._opened
        stated = self._opened.calculation.evaluated.result
        before = specific_emissions(stated) or stated.mass_g
        unit = specific_unit(stated) if specific_emissions(stated) else "g"
        after = (specific_emissions(tried) or tried.mass_g) if tried else {}
        rows = [_result_row(gas, before[gas], after.get(gas)) for gas in before if gas in map(gas_of, self.rows)]
        self.results.fill(rows, headers=[unit, "Stated", "Tried", "Change"], numeric=[1, 2, 3])

    def _keep(self) -> None:
        assert self._opened
        self.keep.setEnabled(False)
        self._jobs.submit(
            partial(self._opened.files.keep, self.changes),
            done=lambda _: self.kept.emit(),
            failed=self.status.show_error,
        )


def _result_row(gas: str, stated: float, tried: float | None) -> list[Entry]:
    change = "" if tried is None or stated <= 0 else f"{100 * (tried / stated - 1):+z.1f} %"
    return [
        Entry(label(gas)),
        Entry(figure(stated)),
        Entry("" if tried is None else figure(tried), bold=True),
        Entry(change),
    ]
