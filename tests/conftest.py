import compileall
import gc
import os
from functools import partial
from pathlib import Path

import pytest
from hypothesis import settings

ROOT = Path(__file__).parents[1]
PACKAGES = ("calc", "daq", "drivers", "emcell", "gui", "simulators")
SLOWEST_FIRST = (
    "tests/emcell/test_against_the_truth.py",  # it runs the whole examples, which many others then read
    "tests/emcell/test_soak.py",
    "tests/daq/acquisition/",
    "tests/gui/",
    "tests/emcell/",
    "tests/daq/",
    "tests/simulators/",
)
"""The quick tests come last, so that no processor is idle while another ends a long one."""

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")

gc.set_threshold(20_000, 20, 20)  # with all the tests loaded, the usual collections take a twelfth of the time
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does, since idle threads spin
os.environ["QT_QPA_PLATFORM"] = "offscreen"
try:
    import PySide6.QtWidgets  # noqa: F401
except ImportError:
    if os.environ.get("EMCELL_REQUIRE_QT"):
        raise
    collect_ignore = ["gui"]
else:
    pytest_plugins = ["pytestqt.plugin"]


def pytest_configure():
    """Where Python may not write bytecode, each worker and each process of a test would compile the source again."""
    if not os.environ.get("PYTEST_XDIST_WORKER"):
        for package in PACKAGES:
            compileall.compile_dir(ROOT / package, quiet=2)


@pytest.hookimpl(wrapper=True, optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than there are processors, since some tests mostly wait for a real clock or for another worker."""
    processors = yield
    return processors + 1


def pytest_collection_modifyitems(items):
    def rank(item):
        ranks = [rank for rank, start in enumerate(SLOWEST_FIRST) if item.nodeid.startswith(start)]
        return min(ranks, default=len(SLOWEST_FIRST))

    items.sort(key=rank)


@pytest.fixture(scope="session", autouse=True)
def _own_home(tmp_path_factory):
    """No test sees the user's sessions or running tests."""
    os.environ["EMCELL_HOME"] = str(tmp_path_factory.mktemp("home"))


@pytest.fixture(scope="session")
def sound(tmp_path_factory):
    """Gives a whole example by its name. Each is run once, however many tests and pytest-xdist workers want it."""
    from tests.sound import sound_example

    folder = tmp_path_factory.getbasetemp()
    if os.environ.get("PYTEST_XDIST_WORKER"):
        folder = folder.parent
    return partial(sound_example, folder)


def pytest_report_header():
    if "collect_ignore" in globals():
        return "Qt's system libraries are missing, so the window is not tested. The README lists them."
    return None


@pytest.fixture(scope="session")
def measured():
    """Other people's recordings, which may not be shipped with the project."""
    folder = ROOT.parent / "shared" / "measured"
    if not folder.is_dir():
        pytest.skip("the measured files are not beside the checkout")
    return folder
