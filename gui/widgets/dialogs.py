"""Questions and file pickers. None of them is modal, because Abort must stay within reach."""

from collections.abc import Callable, Mapping
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QFileDialog, QMessageBox, QWidget

from gui import settings

SESSIONS = "Sessions (*.emcell)"
DESCRIPTIONS = "Descriptions (*.toml)"
TABLES = "Tables and logs (*.csv *.tsv *.txt *.xlsx *.xls *.ods *.mf4 *.mdf *.tdms);;All files (*)"


def _show(dialog: QDialog) -> None:
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setWindowModality(Qt.WindowModality.NonModal)
    dialog.show()


def ask(parent: QWidget, title: str, text: str, answers: Mapping[str, Callable[[], object]]) -> None:
    """Cancel is added to the answers, and is what Enter and Escape choose."""
    for earlier in parent.findChildren(QMessageBox):
        earlier.close()
    box = QMessageBox(QMessageBox.Icon.Warning, title, "", QMessageBox.StandardButton.Cancel, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    box.setDefaultButton(QMessageBox.StandardButton.Cancel)
    for name in answers:
        box.addButton(name, QMessageBox.ButtonRole.AcceptRole)
    box.buttonClicked.connect(lambda clicked: answers.get(clicked.text(), lambda: None)())
    _show(box)


def _picker(parent: QWidget, title: str, kinds: str, then: Callable[[Path], object]) -> QFileDialog:
    dialog = QFileDialog(parent, title, settings.recall("folder", ""), kinds)

    def chosen(name: str) -> None:
        settings.remember("folder", str(Path(name).parent))
        then(Path(name))

    dialog.fileSelected.connect(chosen)
    return dialog


def pick_file(parent: QWidget, title: str, kinds: str, then: Callable[[Path], object]) -> None:
    dialog = _picker(parent, title, kinds, then)
    dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    _show(dialog)


def pick_folder(parent: QWidget, title: str, then: Callable[[Path], object]) -> None:
    dialog = _picker(parent, title, "", then)
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    dialog.setOption(QFileDialog.Option.ShowDirsOnly)
    _show(dialog)


def pick_new_file(parent: QWidget, title: str, proposal: Path, then: Callable[[Path], object]) -> None:
    dialog = _picker(parent, title, f"*{proposal.suffix}", then)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(proposal.suffix)
    dialog.setDirectory(str(proposal.parent))
    dialog.selectFile(proposal.name)
    _show(dialog)
