"""Questions and file pickers. None of them is modal, because Abort must stay within reach."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractButton, QDialog, QFileDialog, QMessageBox, QWidget

from daq.output.own_files import holds_other_work
from daq.paths import SESSION_SUFFIX
from gui import settings

SESSIONS = f"Sessions (*{SESSION_SUFFIX})"
DESCRIPTIONS = "Descriptions (*.toml)"
CAN_DATABASES = "CAN databases (*.dbc);;All files (*)"
PICTURES = "Pictures (*.png *.jpg *.jpeg)"
TABLES = (
    "Tables and logs (*.csv *.tsv *.txt *.xlsx *.xls *.ods *.mf4 *.mdf *.tdms *.lvm *.vfld *.asc *.blf *.trc *.log)"
    ";;All files (*)"
)

PathAction = Callable[[Path], object]


def ask(parent: QWidget, *, title: str, text: str, answers: Mapping[str, Callable[[], object]]) -> None:
    """Ask a question, with a button for each answer and its action. Cancel is added, and Enter and Escape choose it."""
    box = _message_box(parent, title=title, text=text, default=QMessageBox.StandardButton.Cancel)
    actions: dict[QAbstractButton, Callable[[], object]] = {
        box.addButton(label, QMessageBox.ButtonRole.AcceptRole): action for label, action in answers.items()
    }

    def answered(clicked: QAbstractButton) -> None:
        if clicked in actions:
            actions[clicked]()

    box.buttonClicked.connect(answered)
    _show(box)


def tell(parent: QWidget, *, title: str, text: str) -> None:
    """Show a warning that needs no answer."""
    _show(_message_box(parent, title=title, text=text, default=QMessageBox.StandardButton.Close))


def _message_box(parent: QWidget, *, title: str, text: str, default: QMessageBox.StandardButton) -> QMessageBox:
    for earlier in parent.findChildren(QMessageBox):
        earlier.close()
    box = QMessageBox(QMessageBox.Icon.Warning, title, "", default, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    box.setDefaultButton(default)
    return box


def pick_file(parent: QWidget, *, title: str, kinds: str, then: PathAction) -> None:
    """Let the operator choose a file that exists. `then` is called with it, unless the dialog is cancelled."""
    dialog = _file_dialog(parent, title=title, kinds=kinds, then=then)
    dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    _show(dialog)


def pick_folder(parent: QWidget, *, title: str, then: PathAction) -> None:
    """Let the operator choose a folder."""
    dialog = _file_dialog(parent, title=title, kinds="", then=then)
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    dialog.setOption(QFileDialog.Option.ShowDirsOnly)
    _show(dialog)


def pick_new_file(parent: QWidget, *, title: str, proposal: Path, then: PathAction) -> None:
    """Let the operator name a file to write, of the same kind as the proposal."""
    dialog = _file_dialog(parent, title=title, kinds=f"*{proposal.suffix}", then=then)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(proposal.suffix)
    dialog.setDirectory(str(proposal.parent))
    dialog.selectFile(proposal.name)
    _show(dialog)


def confirm_replacing(
    parent: QWidget, targets: Sequence[Path], *, write: Callable[[], object], replace: Callable[[], object]
) -> None:
    """Call `write` if no target holds work that emcell did not write. Otherwise ask, and call `replace` if told to."""
    names = [path.name for path in targets if holds_other_work(path)]
    if not names:
        write()
        return
    text = f"This would replace {' and '.join(names)}, which emcell did not write, or which has been changed since."
    ask(parent.window(), title="Replace a file", text=text, answers={"Replace": replace})


def _file_dialog(parent: QWidget, *, title: str, kinds: str, then: PathAction) -> QFileDialog:
    dialog = QFileDialog(parent, title, settings.recall("folder", ""), kinds)

    def chosen(name: str) -> None:
        settings.remember("folder", str(Path(name).parent))
        then(Path(name))

    dialog.fileSelected.connect(chosen)
    return dialog


def _show(dialog: QDialog) -> None:
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setWindowModality(Qt.WindowModality.NonModal)
    dialog.show()
