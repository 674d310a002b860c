"""Works the traces with the mouse, as an operator does."""

import pyqtgraph as pg
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QContextMenuEvent, QMouseEvent, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QMenu

LEFT = Qt.MouseButton.LeftButton
NO_KEY = Qt.KeyboardModifier.NoModifier

pg.setConfigOption("mouseRateLimit", 0)  # it drops moves that follow each other faster than a hand's


def place(plot, time_s, value=None):
    """The pixel of a lane's plot at a time and a value. Without a value, it is half way up."""
    middle = sum(plot.scale) / 2
    return plot.mapFromScene(plot.view.mapViewToScene(QPointF(time_s, middle if value is None else value)))


def on_the_axis(plot, value):
    return QPoint(20, place(plot, 0, value).y())


def click(plot, at):
    QTest.mouseClick(plot.viewport(), LEFT, NO_KEY, at)


def drag(widget, start, end, key=NO_KEY):
    target = widget.viewport() if hasattr(widget, "viewport") else widget
    QTest.mouseMove(target, start + QPoint(0, 1))
    QTest.mouseMove(target, start)
    QTest.mousePress(target, LEFT, key, start)
    for share in (0.5, 1):
        at = QPointF(start + (end - start) * share)
        move = QMouseEvent(QMouseEvent.Type.MouseMove, at, target.mapToGlobal(at), Qt.MouseButton.NoButton, LEFT, key)
        QApplication.sendEvent(target, move)
    QTest.mouseRelease(target, LEFT, key, end)


def turn_wheel(plot, at, notches, key=NO_KEY):
    on_screen = QPointF(plot.mapToGlobal(at))
    turned = QPoint(0, 120 * notches)
    event = QWheelEvent(
        QPointF(at), on_screen, QPoint(), turned, Qt.MouseButton.NoButton, key, Qt.ScrollPhase.NoScrollPhase, False
    )
    QApplication.sendEvent(plot.viewport(), event)


def choose(chart, lane, *texts):
    """Right-click a lane, and go through the menu to an item."""
    plot = chart.traces.rows[lane].plot
    at = plot.rect().center()
    event = QContextMenuEvent(QContextMenuEvent.Reason.Mouse, at, plot.mapToGlobal(at))
    QApplication.sendEvent(plot.viewport(), event)
    top = menu = next(menu for menu in chart.findChildren(QMenu) if menu.isVisible())
    for title in texts[:-1]:
        menu = next(inner for inner in menu.findChildren(QMenu) if inner.title() == title)
    item = next(item for item in menu.actions() if item.text() == texts[-1])
    assert item.isEnabled()
    item.trigger()
    top.close()
