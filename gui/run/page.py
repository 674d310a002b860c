"""The Run page."""

from collections.abc import Sequence

from gui.live.events import NOTABLE, event_rows
from gui.live.readouts import foremost, total_tiles
from gui.live.recording import Recording
from gui.live.state import State
from gui.live.watch import Watch
from gui.run.live_page import LivePage
from gui.run.panels import Instruments, Steps, Validity
from gui.widgets.boxes import Card, column, holder, scrolling, split
from gui.widgets.tables import Table
from gui.widgets.text import Text
from gui.widgets.tiles import Tiles

_MOST_EVENTS = 30


class RunPage(LivePage):
    def __init__(self) -> None:
        super().__init__("run", Tiles(88), "No test is running. Try a demo from Start, or your own from Set up.")
        self.steps, self.instruments, self.validity = Steps(), Instruments(), Validity()
        self.totals, self.totals_title = Tiles(84), Text(role="heading", wrap=True)
        self.events = Table(padding=8)
        side = scrolling(column(self.steps, self.validity, self.instruments, Card("Events", self.events), None))
        main = column(self.readings, self.chart, self.totals_title, self.totals, grow=self.chart, spacing=6)
        self.set_body(column(split("run", {holder(main): 1030, side: 312}), margin=8))

    def shown_readings(self, recording: Recording) -> Sequence[str]:
        return foremost(recording)

    def show_state(self, watch: Watch, recording: Recording) -> None:
        super().show_state(watch, recording)
        state, header = watch.state, recording.session.header
        self.steps.set_state(header.steps, state, aborting=watch.aborting)
        self.instruments.set_state(state, fresh=watch.fresh)
        self.validity.set_totals(state.totals)
        self.validity.setVisible(bool(header.runs))
        self.events.fill(["", ""], event_rows(state.events, NOTABLE)[: -_MOST_EVENTS - 1 : -1])
        self.totals.set_tiles(total_tiles(state.totals.result, state.totals.budget_g) if state.totals else [])
        self.totals_title.say(_about_the_totals(state, shown=bool(self.totals.tiles)))


def _about_the_totals(state: State, *, shown: bool) -> str:
    if not shown or not state.totals:
        return ""
    run = {"cold": "Cold run", "hot": "Hot run"}.get(state.runs[-1].name, "This run")
    budget = " A bar is the grams against what the limit allows in the whole cycle." * bool(state.totals.budget_g)
    return f"{run} so far: PROVISIONAL.{budget}"
