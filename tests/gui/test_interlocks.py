"""Interlocks in the side panel of Run and Monitor."""

from daq.session.events import InterlockEvent, InterlockState
from gui.live.state import LiveState
from gui.run.panels import InstrumentsPanel
from tests.gui.widgets import table_rows


def changes(*pairs):
    return LiveState(
        events=[InterlockEvent(text="", source=name, state=InterlockState(state)) for name, state in pairs]
    )


def test_each_shows_its_latest_state_and_none_is_safe_once_the_readings_are_stale(qtbot):
    panel = InstrumentsPanel()
    qtbot.addWidget(panel)
    panel.set_state(changes(), fresh=True)
    assert panel.interlocks_heading.isHidden()

    state = changes(("Door", "safe"), ("Water", "safe"), ("Door", "tripped"))
    panel.set_state(state, fresh=True)
    assert not panel.interlocks_heading.isHidden()
    assert table_rows(panel) == [["✕ Door: tripped"], ["✓ Water"]]
    panel.set_state(state, fresh=False)
    assert table_rows(panel) == [["○ Door: not live"], ["○ Water: not live"]]
