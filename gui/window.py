"""The window: its pages, and the one test that it watches."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSize, Qt, Slot
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QApplication, QStackedWidget, QWidget

from daq.acquisition.launch import AcquisitionProcess, LaunchRequest, ReplayRequest, RunRequest
from daq.acquisition.remote import running_test
from daq.errors import CellError
from daq.output.wording import duration
from gui import settings
from gui.background import JobRunner, when_long_work_progresses
from gui.before_start.outline import Outline, outline_of
from gui.before_start.sheet import StartSheet
from gui.faults import FaultBanner
from gui.importing.page import ImportPage
from gui.live.watch import SessionWatch
from gui.page import WindowPage
from gui.result_files import ResultFiles
from gui.results.page import ResultsPage
from gui.run.attention import AttentionPanel
from gui.run.monitor import MonitorPage
from gui.run.page import RunPage
from gui.sessions.page import SessionsPage
from gui.setup.page import SetupPage
from gui.start import StartPage
from gui.top_bar import TopBar
from gui.traces.page import TracesPage
from gui.widgets.boxes import column
from gui.widgets.dialogs import ask, tell
from gui.widgets.text import Label

_SMALLEST = QSize(960, 560)
_LARGEST_AT_FIRST = QSize(1600, 940)
_TITLE_BAR = QSize(0, 32)


class MainWindow(QWidget):
    """Holds the pages, starts the tests that they ask for, and watches one test at a time."""

    def __init__(self, examples: Mapping[str, str]) -> None:
        """`examples` are the demos' names with their summaries."""
        super().__init__()
        self.watch: SessionWatch | None = None
        self.last_watched: Path | None = None
        """The session of that test. It is still known once the window has closed."""
        self._last_request: LaunchRequest | None = None
        """The test that Start repeats."""
        self._last_title = ""
        self._unseen_result: Callable[[], None] | None = None
        """Opens the result of a test that ended while the operator was at work on another page."""
        self.sheet: StartSheet | None = None
        """The one that waits for the operator."""
        self._planning = JobRunner(self)
        self._long_work = ""
        """How far a background job has come."""
        self._leaving = False
        self._close_when_ended = False
        self._was_monitoring = False

        self.home = StartPage(examples)
        self.setup = SetupPage(examples)
        self.monitor = MonitorPage()
        self.run = RunPage()
        self.results = ResultsPage()
        self.traces = TracesPage()
        self.sessions = SessionsPage()
        self.importing = ImportPage()
        self.pages = (
            self.home,
            self.setup,
            self.monitor,
            self.run,
            self.results,
            self.traces,
            self.sessions,
            self.importing,
        )
        self.page: WindowPage = self.home
        """The one that is shown."""

        self.bar = TopBar(self.pages)
        self.origin_band = Label()
        self.origin_band.setObjectName("origin")
        self.origin_band.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.attention = AttentionPanel()
        self.fault_banner = FaultBanner()
        self._stack = QStackedWidget()
        self._lay_out()
        self._connect_pages()
        self.show_page(self.home)

    def _lay_out(self) -> None:
        for page in self.pages:
            self._stack.addWidget(page)
        self.setLayout(
            column(
                self.bar, self.origin_band, self.attention, self.fault_banner, self._stack, grow=self._stack, spacing=0
            )
        )
        self.setWindowTitle("emcell")
        self.setMinimumSize(_SMALLEST)
        if not self.restoreGeometry(settings.recall_layout("window")):
            room = self.screen().availableSize() - _TITLE_BAR
            self.resize(room.boundedTo(_LARGEST_AT_FIRST))

    def _connect_pages(self) -> None:
        when_long_work_progresses(self._show_long_work)
        for page in self.pages:
            page.test_requested.connect(self.start)
            page.results_wanted.connect(self._show_results)
            page.traces_wanted.connect(self._show_traces)
            page.origin_warning_changed.connect(self._refresh)
        self.bar.page_chosen.connect(self._tab_chosen)
        self.bar.result_wanted.connect(self._show_unseen_result)
        self.bar.start_wanted.connect(self._start_pressed)
        self.bar.abort_wanted.connect(self.abort)
        self.home.session_chosen.connect(self.open)
        self.home.setup_wanted.connect(partial(self.show_page, self.setup))
        self.home.setup_wanted.connect(self.setup.choose_new_cell)
        self.home.cell_wanted.connect(partial(self.show_page, self.setup))
        self.home.cell_wanted.connect(self.setup.choose_cell)
        self.home.import_wanted.connect(partial(self.show_page, self.importing))
        self.home.import_wanted.connect(self.importing.choose_log)
        self.sessions.session_chosen.connect(self.open)
        self.results.curves_chosen.connect(self._use_curves)
        self.monitor.monitoring_wanted.connect(self._start_monitoring)

    @property
    def busy(self) -> bool:
        """Whether the test that it watches is still running."""
        return self.watch is not None and self.watch.running

    # Showing things

    def show_page(self, page: WindowPage) -> None:
        self.page = page
        self._stack.setCurrentWidget(page)
        page.setFocus()  # and not one of its buttons, which a stray key would press
        self.bar.set_page(page)
        self._refresh()

    def _tab_chosen(self, page: WindowPage) -> None:
        if page is self.results and self.page is not self.results and self._unseen_result:
            self._show_unseen_result()
        else:
            self.show_page(page)

    def _show_unseen_result(self) -> None:
        open_it = self._unseen_result
        self._unseen_result = None
        if open_it:
            open_it()

    def open(self, session: Path) -> None:
        """Attach to a session if it is being recorded, and show its result if not."""
        if running_test(session) is None:
            self._show_results(ResultFiles(session))
        elif self.watch and self.watch.path.resolve() == session.resolve():
            self.show_page(self.run)
        elif self.busy:
            ask(
                self,
                title="Attach",
                text="This window is watching another test. That one would go on with nobody watching.",
                answers={"Attach anyway": partial(self.follow, session)},
            )
        else:
            self.follow(session)

    def _show_results(self, files: ResultFiles, *, original_description: Path | None = None) -> None:
        if self.watch and not self.busy and files.path.resolve() == self.watch.path.resolve():
            self._unseen_result = None
        if files.description is None:
            settings.remember_session(files.path)
        self.results.open(files, original_description=original_description)
        self.results.file_name = files.names
        self.show_page(self.results)

    def _show_traces(self, files: Sequence[ResultFiles]) -> None:
        self.traces.open(files)
        self.show_page(self.traces)

    def _use_curves(self, full_load: Path, motoring: Path | None) -> None:
        self.show_page(self.setup)
        self.setup.use_curves(full_load, motoring)

    def _refresh(self) -> None:
        self.origin_band.show_message(self._origin_warning())
        self.bar.abort.setEnabled(self.busy)
        self.bar.start.setEnabled(not self.busy)
        repeats = self._last_request and not self.busy and self.page is not self.setup
        self.bar.offer_start(again=self._last_title if repeats else None)
        self.bar.announce_a_result(self._unseen_result is not None)
        self.setWindowTitle(f"emcell: {self.page.file_name}" if self.page.file_name else "emcell")
        self.bar.show_progress("" if self.page is self.run else self._long_work or self._progress())

    def _origin_warning(self) -> str:
        """That of the page, if it has one. If not, a simulated test that is running must not be taken for real."""
        if self.page.origin_warning:
            return self.page.origin_warning
        if self.busy and self.run.origin_warning:
            return f"The running test is {self.run.origin_warning}"
        return ""

    @Slot(str)
    def _show_long_work(self, text: str) -> None:
        self._long_work = text
        self._refresh()

    def _progress(self) -> str:
        """The running test's step, and the time that is left of it."""
        if self.watch is None or not self.watch.running:
            return ""
        state = self.watch.state
        if state.step is None:
            return ""
        text = f"Running: {state.step.text}"
        if state.prompt:
            text += ", waiting for you"
        elif state.expected_s:
            text += f", {duration(state.expected_s - state.taken_s)} left"
        return text

    # Starting a test

    def start(self, request: LaunchRequest) -> None:
        """Start a test, unless one is running. On the operator's own cell, first show what it will do."""
        if self.busy:
            return
        if isinstance(request, RunRequest):
            self._planning.submit(
                partial(outline_of, request), done=partial(self._show_sheet, request), failed=self._cannot_start
            )
        else:
            self._launch(request)

    def _start_pressed(self) -> None:
        if self.page is self.setup:
            self.setup.start_test.click()
        elif self._last_request:
            self.start(self._last_request)
        else:
            self.show_page(self.setup)

    def _start_monitoring(self) -> None:
        self.setup.reopen_last_files()
        if self.setup.has_both_files and not self.setup.unsaved:
            self.setup.request_monitoring()
        else:
            self.show_page(self.setup)

    def _show_sheet(self, request: RunRequest, outline: Outline) -> None:
        if self.busy:
            return
        self._close_sheet()
        self.sheet = StartSheet(self, request, outline)
        self.sheet.confirmed.connect(self._launch)
        self.sheet.finished.connect(self._forget_sheet)

    def _close_sheet(self) -> None:
        if self.sheet:
            self.sheet.reject()

    def _forget_sheet(self) -> None:
        self.sheet = None

    def _launch(self, request: LaunchRequest) -> None:
        if self.busy:
            return
        try:
            process = AcquisitionProcess(request, request.new_session_path())
        except (CellError, OSError) as error:
            self._cannot_start(str(error))
        else:
            self.follow(process.session, process)

    def _cannot_start(self, why: str) -> None:
        tell(self, title="The test cannot start", text=why)

    # Watching a test

    def follow(self, path: Path, process: AcquisitionProcess | None = None) -> None:
        """Watch the test that records this session. `process` is given if this program started it."""
        self._close_sheet()
        if self.watch:
            self.watch.release()
        only_monitors = process is not None and process.request.only_monitors
        if process is None:
            self._last_request = None
        elif not only_monitors:
            self._last_request = replace(process.request, folder=path.parent)
            self._last_title = process.request.title
        self._unseen_result = None

        self.last_watched = path
        self.watch = SessionWatch(self, path, process)
        self._was_monitoring = False
        for part in (self.attention, self.run, self.monitor):
            part.set_watch(self.watch)
        self.watch.connected.connect(partial(settings.remember_recording, path))
        self.watch.changed.connect(self._test_changed)
        self.watch.finished.connect(self._test_finished)

        self.run.file_name = self.monitor.file_name = path.name
        for page in self.pages:
            page.set_cell_busy(True)
        self.show_page(self.monitor if only_monitors else self.run)

    def abort(self) -> None:
        """Stop the test and the engine in order, if a test is running."""
        if self.watch and self.watch.running:
            self.watch.abort()

    def _test_changed(self) -> None:
        """Go between Run and Monitor as manual control begins and ends, but never away from another page."""
        assert self.watch
        monitoring = self.watch.monitoring
        on_a_live_page = self.page in (self.run, self.monitor)
        if monitoring != self._was_monitoring and on_a_live_page and not self.watch.state.stopping:
            self.show_page(self.monitor if monitoring else self.run)
        self._was_monitoring = monitoring
        self._refresh()

    def _test_finished(self) -> None:
        watch = self.watch
        assert watch
        for page in self.pages:
            page.set_cell_busy(False)
        if watch.recording is None and watch.process and isinstance(watch.process.request, RunRequest):
            self.setup.show_start_failure(watch.process.failure() or "")
        if self._close_when_ended and not watch.state.engine_may_be_running:
            self.leave()
        elif watch.recording and not watch.recording.session.header.only_monitors:
            request = watch.process.request if watch.process else None
            original_description = request.test if isinstance(request, ReplayRequest) else None
            files = ResultFiles(watch.path)
            self._unseen_result = partial(self._show_results, files, original_description=original_description)
            if self.page in (self.run, self.monitor):
                self._show_unseen_result()
            else:
                self._refresh()
                QApplication.alert(self)
        self._close_when_ended = False

    # Closing

    def leave(self) -> None:
        """Close without asking. A running test goes on."""
        self._leaving = True
        self.close()

    def interrupt(self) -> None:
        """Answer Ctrl-C in the terminal. It stops a test that this window started, but not one that it only watches."""
        if self.watch and self.watch.process:
            self._abort_and_leave()
        else:
            self.leave()

    def _abort_and_leave(self) -> None:
        """The window stays until the engine is known to have stopped."""
        self._close_when_ended = True
        self.abort()
        if not self.busy:
            self.leave()

    def closeEvent(self, event: QCloseEvent) -> None:  # noqa: N802
        if self.busy and not self._leaving:
            event.ignore()
            ask(
                self,
                title="A test is running",
                text="A test is running. If you leave it running, attach to it again from the Start page.",
                answers={"Leave it running": self.leave, "Abort it": self._abort_and_leave},
            )
        elif self.setup.unsaved and not self._leaving:
            event.ignore()
            self.setup.ask_to_save(then=self.leave, without_saving="Close without saving")
        else:
            self._planning.cancel()
            self._close_sheet()
            settings.remember_layout("window", self.saveGeometry())
            if self.watch:
                self.watch.release()
                self.watch = None
