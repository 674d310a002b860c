"""What needs the operator now: alarms and prompts. It stands above every page."""

import re
from collections.abc import Sequence

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QApplication, QLineEdit, QPlainTextEdit, QWidget

from calc.checks import Check
from daq.errors import InputError
from daq.output.clock import ScreenClock
from daq.output.wording import reason
from daq.results.live import Alarm
from daq.session.events import PromptEvent
from gui.live.state import LiveState
from gui.live.watch import SessionWatch
from gui.widgets.boxes import Card, column, row
from gui.widgets.buttons import button
from gui.widgets.numbers import NumberFields
from gui.widgets.text import Label, set_tone, tooltip

_MOST_LINES = 4
_LONGEST_LINE = 330
_MARGIN_PX = 10
_SLIM_MARGIN_PX = 2
"""For alarms that are acknowledged, and stay only because their cause does."""


class AlarmCard(Card):
    """Lists the window's own alarms and those of the test, with a button to acknowledge them."""

    def __init__(self) -> None:
        self.own_alarms = Label(role="large", tone="bad", wrap=True)
        self.test_alarms = Label(role="strong", wrap=True)
        self.acknowledge = button("Acknowledge", self._acknowledge)
        texts = column(self.own_alarms, self.test_alarms, spacing=2)
        # On the left, so that a prompt's button never comes to lie where this one was.
        super().__init__(row(self.acknowledge, texts, grow=texts))
        self.acknowledge.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self._watch: SessionWatch | None = None
        self._dismissed = False

    def set_watch(self, watch: SessionWatch) -> None:
        self._watch = watch
        self._dismissed = False

    def refresh(self) -> None:
        """Show the present alarms. Without any, the card is hidden."""
        assert self._watch
        if self._dismissed:
            self.hide()
            return
        state = self._watch.state
        own_lines = "\n".join(f"✕ {text}" for text in self._watch.own_alarms.values()).splitlines()
        test_lines = [_alarm_line(alarm, state.clock) for alarm in sorted(state.alarms, key=_urgency)]
        if self._watch.warning:
            test_lines.append(f"! {self._watch.warning}")
        lost_by = _check_that_lost_the_run(state)
        if lost_by:
            test_lines.insert(0, f"✕ This run can no longer be valid. {reason(lost_by)}")

        text_before = self._text()
        self.own_alarms.show_message(_shortened(own_lines))
        self.test_alarms.show_message(_shortened(_without_repeated_advice(test_lines)))
        self.setToolTip(tooltip("\n".join([*own_lines, *test_lines])))
        is_grave = own_lines or lost_by or any(alarm.aborts for alarm in state.alarms)
        set_tone(self, "bad" if is_grave else "warn")
        has_unseen = any(not alarm.acknowledged for alarm in state.alarms)
        self.acknowledge.setVisible(has_unseen or state.ended)
        margin_px = _MARGIN_PX if has_unseen or state.ended or is_grave else _SLIM_MARGIN_PX
        self.box.setContentsMargins(_MARGIN_PX, margin_px, _MARGIN_PX, margin_px)
        self.acknowledge.setText("Dismiss" if state.ended else "Acknowledge")
        self.setVisible(bool(own_lines or test_lines))
        if (has_unseen or own_lines) and self._text() != text_before:
            QApplication.alert(self)

    def _text(self) -> str:
        return self.own_alarms.text() + self.test_alarms.text()

    def _acknowledge(self) -> None:
        assert self._watch
        if self._watch.running:
            self._watch.send("acknowledge", refused=self.own_alarms.show_error)
        else:
            self._dismissed = True
            self._watch.changed.emit()


class PromptCard(Card):
    """Asks the test's question, and sends the operator's answer."""

    def __init__(self) -> None:
        self.question = Label(role="large", wrap=True)
        self.fields = NumberFields(per_row=3)
        self.refusal = Label(wrap=True)
        self.confirm = button("Done", self._confirm, role="primary")
        self.later = button("Later", lambda: self._answer({}), tip="Enter these on the Results page afterwards.")
        super().__init__(row(self.question, self.later, self.confirm, grow=self.question), self.fields, self.refusal)
        set_tone(self, "accent")
        self.fields.entered.connect(self._confirm)
        for command in (self.confirm, self.later):
            command.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # a stray space bar must not answer the next question
        self._just_answered = QTimer(self, singleShot=True, interval=QApplication.doubleClickInterval())
        self._watch: SessionWatch | None = None
        self._prompt: PromptEvent | None = None

    def set_watch(self, watch: SessionWatch) -> None:
        self._watch = watch

    def refresh(self) -> None:
        """Show the present prompt. Without one, the card is hidden."""
        assert self._watch
        prompt = self._watch.state.prompt
        is_new = prompt is not self._prompt
        if prompt and is_new and self._just_answered.isActive():  # the second half of a double click may still come
            return
        self._prompt = prompt
        self.setVisible(prompt is not None)
        if prompt and is_new:
            self._ask(prompt)

    def _ask(self, prompt: PromptEvent) -> None:
        wants_numbers = bool(prompt.fields)
        self.question.setText(prompt.text)
        self.fields.ask_for(prompt.fields)
        self.fields.setVisible(wants_numbers)
        self.later.setVisible(wants_numbers)
        self.confirm.setText("Enter" if wants_numbers else "Done")
        self.refusal.clear_message()
        self.setEnabled(True)
        self._offer_the_keyboard()
        QApplication.alert(self)

    def _offer_the_keyboard(self) -> None:
        """Put the cursor in the first field, unless the operator is typing elsewhere."""
        first_field = next(iter(self.fields.edits.values()), None)
        if first_field and not isinstance(self.window().focusWidget(), QLineEdit | QPlainTextEdit):
            first_field.setFocus()

    def _confirm(self) -> None:
        try:
            self._answer(self.fields.numbers())
        except InputError as error:
            self.refusal.show_error(str(error))

    def _answer(self, numbers: dict[str, float]) -> None:
        assert self._watch
        self.setEnabled(False)  # a second click must not answer the next question
        self._just_answered.start()
        self._watch.send("answer", refused=self._refused, numbers=numbers)

    def _refused(self, why: str) -> None:
        self.setEnabled(True)
        self.refusal.show_error(why)


class AttentionPanel(QWidget):
    """Holds the alarms and the prompt of the watched test. It takes no room while there are none."""

    def __init__(self) -> None:
        super().__init__()
        self.alarms = AlarmCard()
        self.prompt = PromptCard()
        layout = column(self.prompt, self.alarms)  # in this order, no alarm moves the prompt's fields
        layout.setContentsMargins(8, 8, 8, 0)
        self.setLayout(layout)
        self.hide()

    def set_watch(self, watch: SessionWatch) -> None:
        self.alarms.set_watch(watch)
        self.prompt.set_watch(watch)
        watch.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        self.alarms.refresh()
        self.prompt.refresh()
        self.setVisible(self.alarms.isVisibleTo(self) or self.prompt.isVisibleTo(self))


def _check_that_lost_the_run(state: LiveState) -> Check | None:
    """While the run goes on: the first check that has failed for good."""
    if state.totals is None or state.ended or state.stopping:
        return None
    return next(iter(state.totals.failed_for_good), None)


def _urgency(alarm: Alarm) -> tuple[bool, bool, float]:
    """Sorts unacknowledged alarms first, then aborts, then the newest."""
    return alarm.acknowledged, not alarm.aborts, -alarm.event.time_s


def _alarm_line(alarm: Alarm, clock: ScreenClock) -> str:
    if alarm.event.is_notice:
        return f"! {alarm.event.text}"
    heading = "✕ Abort" if alarm.aborts else "! Alarm"
    heading += f" at {clock.text(alarm.event.time_s)}"
    if alarm.acknowledged:
        heading += " (acknowledged)"
    elif not alarm.active:
        heading += " (over)"
    return f"{heading}: {alarm.event.text}"


def _without_repeated_advice(lines: Sequence[str]) -> list[str]:
    """Each line keeps its first sentence, which says what is wrong, and those that no line above it has."""
    said: set[str] = set()
    shorter = []
    for line in lines:
        finding, *advice = re.split(r"(?<=\.) (?=[A-Z])", line)
        shorter.append(" ".join([finding, *(sentence for sentence in advice if sentence not in said)]))
        said.update(advice)
    return shorter


def _shortened(lines: Sequence[str]) -> str:
    """The first few lines. However many alarms there are, the page below must stay usable."""
    shown = [line if len(line) < _LONGEST_LINE else f"{line[:_LONGEST_LINE]}…" for line in lines[:_MOST_LINES]]
    if len(lines) > _MOST_LINES:
        shown.append(f"And {len(lines) - _MOST_LINES} more. Point here to read them all.")
    return "\n".join(shown)
