"""The button that makes a running warm-up or soak longer."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt

from daq.acquisition.procedures.countdown import EXTENDABLE_STEPS
from daq.acquisition.remote import running_test
from daq.errors import CellError
from daq.session.events import StepEvent
from gui.background import in_background
from gui.live.watch import SessionWatch
from gui.widgets.buttons import MenuButton
from gui.widgets.dialogs import ask, tell

_CHOICES_S = {"30 s": 30, "1 min": 60, "2 min": 120, "5 min": 300, "10 min": 600, "30 min": 1800}
_TITLE = "Extend the step"


class ExtendButton(MenuButton):
    """It is shown only during a step that can be extended. It asks before it goes beyond the regulation."""

    def __init__(self) -> None:
        super().__init__("Extend")
        self._watch: SessionWatch | None = None
        for text, seconds in _CHOICES_S.items():
            self.add_item(f"By {text}", partial(self._chosen, seconds))
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.hide()

    def refresh(self, watch: SessionWatch) -> None:
        self._watch = watch
        state = watch.state
        is_a_replay = watch.recording is not None and bool(watch.recording.session.header.replay_of)
        is_extendable = state.step is not None and state.step.name in EXTENDABLE_STEPS
        self.setVisible(is_extendable and watch.running and not state.stopping and not is_a_replay)

    def _chosen(self, seconds: float) -> None:
        if self._watch and self._watch.state.step:
            self._extend(self._watch.state.step, seconds, anyway=False)

    def _extend(self, step: StepEvent, seconds: float, *, anyway: bool) -> None:
        assert self._watch
        if self._watch.state.step is not step:  # the question was left open, and its answer is not for another step
            self._refused(f'The step "{step.text}" is over.')
            return
        send = partial(_send, self._watch.path, seconds, anyway=anyway)
        in_background(self, send, done=partial(self._ask_if_warned, step, seconds), failed=self._refused)

    def _ask_if_warned(self, step: StepEvent, seconds: float, warning: str) -> None:
        if warning:
            insist = partial(self._extend, step, seconds, anyway=True)
            ask(self.window(), title=_TITLE, text=warning, answers={"Extend all the same": insist})

    def _refused(self, why: str) -> None:
        tell(self.window(), title=_TITLE, text=f"It was not extended. {why}")


def _send(session: Path, seconds: float, *, anyway: bool) -> str:
    """Gives the test's warning if it has held the extension back."""
    test = running_test(session)
    if test is None:
        raise CellError("The test is not running.")
    return str(test.send("extend", seconds=seconds, anyway=anyway).get("warning", ""))
