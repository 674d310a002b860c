"""A plot as a picture, for the clipboard or a file. That of a simulation says so, as the window does."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QImage, QPainter
from PySide6.QtWidgets import QApplication, QWidget

from gui import settings
from gui.page import origin_warning_around
from gui.theme import colour
from gui.widgets.dialogs import pick_new_file, tell

_CAPTION_PX = 24
_MARGIN_PX = 8


def picture_of(plot: QWidget, *, title: str = "") -> QImage:
    """The plot as it is on the screen, below a line with its title and where its figures come from."""
    warning = origin_warning_around(plot)
    caption_px = _CAPTION_PX if title or warning else 0
    ratio = plot.devicePixelRatioF()
    size = plot.rect().adjusted(-_MARGIN_PX, -_MARGIN_PX - caption_px, _MARGIN_PX, _MARGIN_PX).size()
    picture = QImage(size * ratio, QImage.Format.Format_RGB32)
    picture.setDevicePixelRatio(ratio)
    picture.fill(colour("card"))
    with QPainter(picture) as painter:
        caption = QRect(_MARGIN_PX, _MARGIN_PX, plot.width(), caption_px)
        painter.setFont(plot.font())
        painter.setPen(colour("mark" if warning else "text"))
        painter.drawText(caption, Qt.AlignmentFlag.AlignLeft, "    ".join(text for text in (warning, title) if text))
        painter.translate(_MARGIN_PX, _MARGIN_PX + caption_px)
        plot.render(painter, plot.rect().topLeft(), renderFlags=QWidget.RenderFlag.DrawChildren)
    return picture


def copy_picture(plot: QWidget, *, title: str = "") -> None:
    QApplication.clipboard().setImage(picture_of(plot, title=title))


def save_picture(plot: QWidget, *, name: str, title: str = "") -> None:
    """Take the picture now, and then ask where to put it. `name` is proposed for the file."""
    proposal = Path(settings.recall("folder", "")) / f"{name}.png"
    write = partial(_write, plot, picture_of(plot, title=title))
    pick_new_file(plot, title="Save the picture", proposal=proposal, then=write)


def _write(plot: QWidget, picture: QImage, path: Path) -> None:
    if path.suffix.lower() != ".png":  # so that no recording can be replaced by a picture
        problem = f"{path.name} is no name for a picture. Choose one that ends in .png."
    elif not picture.save(str(path)):
        problem = f"{path} cannot be written. Choose another folder."
    else:
        return
    tell(plot.window(), title="The picture is not saved", text=problem)
