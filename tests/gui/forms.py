"""Fills in forms with the mouse and the keyboard."""

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QComboBox, QPushButton, QWidget


def click(widget):
    """Click, and let the form follow."""
    QTest.mouseClick(widget, Qt.MouseButton.LeftButton)
    QApplication.processEvents()


def named(parent, name, kind=QWidget):
    """The one widget in sight that has this text, or this name for a screen reader."""
    QApplication.processEvents()
    found = [each for each in parent.findChildren(kind) if each.isVisibleTo(parent)]
    (widget,) = (each for each in found if name in (each.accessibleName(), _text(each)))
    return widget


def _text(widget):
    return widget.text() if isinstance(widget, QPushButton) else None


def pick(menu_button, text):
    """Choose an item of a button's menu. Opening it by a click would wait for a person."""
    menu = menu_button.menu()
    menu.popup(menu_button.mapToGlobal(menu_button.rect().bottomLeft()))
    (action,) = (action for action in menu.actions() if action.text() == text)
    menu.setActiveAction(action)
    QTest.keyClick(menu, Qt.Key.Key_Return)
    QApplication.processEvents()


def retype(line, text):
    line.setFocus()
    QTest.keyClick(line, Qt.Key.Key_A, Qt.KeyboardModifier.ControlModifier)
    QTest.keyClick(line, Qt.Key.Key_Delete)
    QTest.keyClicks(line, text)


def enter(view, key, text):
    """Open the folds around a field, and type in it or choose from its list. Gives the field."""
    key = tuple(key.split("."))
    QApplication.processEvents()
    view.go_to(key)
    field = view.form.editors[key]
    if isinstance(field.input, QComboBox) and not field.input.isEditable():
        index = field.input.findText(text)
        assert index >= 0, text
        field.input.showPopup()
        field.input.view().setCurrentIndex(field.input.model().index(index, 0))
        QTest.keyClick(field.input.view(), Qt.Key.Key_Return)
    else:
        retype(field.input, text)
    QApplication.processEvents()
    return field


def marked(view):
    """The message at each field that is marked as wrong."""
    editors = view.form.editors.items()
    return {".".join(key): field.message.text() for key, field in editors if field.input.property("tone") == "bad"}
