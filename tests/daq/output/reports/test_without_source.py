import compileall
import os
import shutil
import subprocess
import sys
from pathlib import Path

from pypdf import PdfReader

from tests.daq.output.exports.files import steady, write_session

ROOT = Path(__file__).parents[4]
PACKAGES = ("calc", "daq", "drivers", "emcell", "simulators")


def install_without_source(folder):
    """Only .pyc files, compiled as `python -OO` compiles them: without docstrings and assertions."""
    for package in PACKAGES:
        shutil.copytree(ROOT / package, folder / package, ignore=shutil.ignore_patterns("__pycache__"))
    assert compileall.compile_dir(folder, quiet=1, legacy=True, optimize=2)
    for source in list(folder.rglob("*.py")):
        source.unlink()


def test_a_report_needs_neither_source_files_nor_docstrings(tmp_path):
    installed = tmp_path / "installed"
    install_without_source(installed)
    session = write_session(tmp_path / "s.emcell", steady())
    done = subprocess.run(
        [sys.executable, "-m", "emcell", "report", session, "--out", tmp_path / "r.pdf"],
        cwd=installed,
        env=os.environ | {"PYTHONPATH": str(installed)},
        capture_output=True,
        text=True,
        timeout=100,
    )
    assert done.returncode == 0, done.stderr
    text = "".join(page.extract_text() for page in PdfReader(tmp_path / "r.pdf").pages)
    assert "functioniscalc.equations.results.specific." in "".join(text.split())
