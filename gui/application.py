"""Starts Qt and shows the window."""

import signal
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from daq.acquisition.launch import AcquisitionProcess
from gui import theme
from gui.faults import reporting_faults
from gui.window import MainWindow

_FONT_PX = 13
_CHECK_SIGNALS_EVERY_MS = 200


def styled_application() -> QApplication:
    """Qt's application, in emcell's style. It follows the system's theme, unless the operator has chosen one."""
    application = QApplication.instance() or QApplication(["emcell"])
    assert isinstance(application, QApplication)
    application.setStyle("Fusion")
    font = application.font()
    font.setPixelSize(_FONT_PX)
    application.setFont(font)

    def restyle() -> None:
        theme.apply(theme.saved_choice())

    application.styleHints().colorSchemeChanged.connect(restyle)
    restyle()
    return application


def run_window(
    examples: Mapping[str, str], *, process: AcquisitionProcess | None = None, session: Path | None = None
) -> Path | None:
    """Show the window until it is closed. `examples` are the demos' names with their summaries.

    It opens on the test of `process`, or on `session`, or else on the Start page. Gives the session of the test
    that it watched last, which may be a later one than it opened on.
    """
    application = styled_application()
    window = MainWindow(examples)
    with reporting_faults(window.fault_banner.show_fault), _handling_signals(window):
        if process:
            window.follow(process.session, process)
        elif session:
            window.open(session)
        window.show()
        application.exec()
    return window.last_watched


@contextmanager
def _handling_signals(window: MainWindow) -> Iterator[None]:
    """Let Ctrl-C in the terminal, and the system's request to end, reach the window."""

    def handle(number: int, _frame: object) -> None:
        QTimer.singleShot(0, window.interrupt if number == signal.SIGINT else window.leave)

    earlier_handlers = {number: signal.signal(number, handle) for number in (signal.SIGINT, signal.SIGTERM)}
    heartbeat = QTimer(window)  # Python handles a signal only while Python code runs
    heartbeat.timeout.connect(lambda: None)
    heartbeat.start(_CHECK_SIGNALS_EVERY_MS)
    try:
        yield
    finally:
        for number, handler in earlier_handlers.items():
            signal.signal(number, handler)
