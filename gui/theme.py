"""The window's colours, light and dark. A tone is always shown together with a word or a sign."""

from dataclasses import asdict, dataclass
from string import Template
from typing import Literal

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication

from calc.gases import GAS_TABLE
from calc.signals import gas_of
from gui import settings

Tone = Literal["text", "muted", "good", "warn", "bad", "accent", "mark"]
"""What a colour means. Each is a field of `Theme`."""
CHOICES = {"system": "System theme", "light": "Light", "dark": "Dark"}
SMALL_FONT_PX = 11


@dataclass(frozen=True, kw_only=True)
class Theme:
    """The colours of the window, each as "#rrggbb"."""

    window: str
    card: str
    line: str
    text: str
    muted: str
    accent: str
    good: str
    warn: str
    bad: str
    mark: str
    """For what is simulated or replayed."""


LIGHT = Theme(
    window="#f1f3f6",
    card="#ffffff",
    line="#d5dae1",
    text="#18202b",
    muted="#5a6675",
    accent="#0b5fc0",
    good="#13713a",
    warn="#8f5800",
    bad="#c0221b",
    mark="#7232b5",
)
DARK = Theme(
    window="#14181e",
    card="#1e242d",
    line="#38414e",
    text="#e8ecf1",
    muted="#9ba7b6",
    accent="#6cb2ff",
    good="#58cf88",
    warn="#f0b849",
    bad="#ff837a",
    mark="#cda4f7",
)
_THEMES = {"light": LIGHT, "dark": DARK}

_STYLE_SHEET = Template("""
QFrame#card { background: $card; border: 1px solid $line; border-radius: 6px; }
QFrame#bar { background: $card; border-bottom: 1px solid $line; }
QLabel[role="heading"] { font-weight: 600; color: $muted; }
QLabel[role="small"] { font-size: 11px; }
QLabel[role="strong"] { font-weight: 600; }
QLabel[role="large"] { font-size: 16px; font-weight: 600; }
QLabel[role="title"] { font-size: 22px; font-weight: 600; }
QLabel#origin { background: #6a2cab; color: white; font-weight: 600; padding: 2px; }
QPushButton { background: $card; border: 1px solid $line; border-radius: 5px; padding: 5px 12px; }
QPushButton:hover, QPushButton:focus { border-color: $accent; }
QPushButton:checked { background: $accent; border-color: $accent; color: $card; }
QPushButton[role="primary"] { background: $accent; border-color: $accent; color: $card; font-weight: 600; }
QPushButton[role="primary"]:focus { border-color: $text; }
QPushButton[role="abort"] { background: #c0221b; border-color: #c0221b; color: white; font-weight: 700; }
QPushButton:disabled { background: $window; border-color: $line; color: $muted; }
QPushButton[role="chip"] { font-size: 10px; color: $accent; border-radius: 3px; padding: 0 3px; }
QPushButton[role="chip"]:disabled { color: $muted; background: none; border: none; }
QPushButton[role="page"] { background: none; border: none; border-bottom: 3px solid transparent; border-radius: 0;
                           padding: 11px 13px 8px; color: $muted; font-weight: 600; }
QPushButton[role="page"]:hover { color: $accent; }
QPushButton[role="page"]:checked { color: $text; border-bottom-color: $accent; }
QPushButton[role="small"] { padding: 3px 6px; }
QPushButton[role="fold"] { background: none; border: none; padding: 4px 0; text-align: left; }
QPushButton[role="fold"]:hover, QPushButton[role="fold"]:focus { color: $accent; }
QListWidget#names { background: $card; border: 1px solid $line; border-radius: 6px; padding: 4px; }
QListWidget#names::item { padding: 4px; }
QLineEdit, QPlainTextEdit { background: $card; border: 1px solid $line; border-radius: 4px; padding: 3px; }
QLineEdit:focus, QPlainTextEdit:focus { border-color: $accent; }
QLineEdit:disabled { background: $window; }
QTableWidget, QTextBrowser { background: $card; border: none; }
QScrollArea, QScrollArea > QWidget > QWidget#scrolled { background: transparent; border: none; }
QHeaderView { background: $card; }
QHeaderView::section { background: $card; color: $muted; border: none; border-bottom: 1px solid $line;
                       padding: 3px 6px; }
QComboBox { background: $card; border: 1px solid $line; border-radius: 4px; padding: 3px 6px; combobox-popup: 0; }
QComboBox:hover, QComboBox:focus { border-color: $accent; }
QComboBox[empty="true"] { color: $muted; }
QComboBox QAbstractItemView { color: $text; }
QComboBox::drop-down { border: none; width: 16px; }
QScrollBar { background: transparent; border: none; }
QScrollBar:vertical { width: 11px; margin-left: 3px; }
QScrollBar:horizontal { height: 11px; margin-top: 3px; }
QScrollBar::handle { background: $muted; border-radius: 4px; min-width: 8px; min-height: 8px; }
QScrollBar::handle:vertical { min-height: 30px; }
QScrollBar::add-line, QScrollBar::sub-line { width: 0; height: 0; }
QScrollBar::add-page, QScrollBar::sub-page { background: none; }
QTabWidget::pane { border: none; }
QTabBar::tab { padding: 6px 14px; margin-bottom: 6px; color: $muted; border-bottom: 2px solid transparent; }
QTabBar::tab:selected { color: $text; border-bottom-color: $accent; }
QProgressBar { background: $line; border: none; border-radius: 4px; max-height: 8px; }
QProgressBar::chunk { background: $accent; border-radius: 4px; }
QSplitter::handle { background: transparent; }
""")
_COLOURED_TONES: tuple[Tone, ...] = ("muted", "good", "warn", "bad", "accent", "mark")
_TINT_ALPHA = 28
_Role = QPalette.ColorRole
_TEXT_ROLES = (_Role.WindowText, _Role.Text, _Role.ButtonText)
_ROLES_BY_COLOUR = {
    "text": (*_TEXT_ROLES, _Role.ToolTipText),
    "card": (_Role.Base, _Role.HighlightedText, _Role.ToolTipBase),
    "accent": (_Role.Highlight, _Role.Link, _Role.Accent),
    "muted": (_Role.PlaceholderText,),
}

_current = LIGHT


def colour(name: str) -> QColor:
    """One of the theme's colours by its name, or any other as "#rrggbb"."""
    return QColor(getattr(_current, name, name))


def gas_colour(signal: str) -> str:
    """The colour that a gas has everywhere, in raw and in diluted exhaust. Empty for a signal that has none."""
    gas = GAS_TABLE.get(gas_of(signal))
    if gas is None or gas.colour is None:
        return ""
    return gas.colour


def saved_choice() -> str:
    """The key in CHOICES that the operator chose last."""
    choice = settings.recall("theme", "").lower()
    return choice if choice in CHOICES else "system"


def choose(choice: str) -> None:
    """Apply one of the CHOICES, and keep it for the next time."""
    settings.remember("theme", choice)
    apply(choice)


def apply(choice: str) -> None:
    """Give the whole application the colours of one of the CHOICES."""
    global _current
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    system_is_dark = application.styleHints().colorScheme() == Qt.ColorScheme.Dark
    _current = _THEMES.get(choice, DARK if system_is_dark else LIGHT)
    application.setStyleSheet("")  # Qt takes several times as long to replace one sheet by another
    application.setPalette(_palette())
    tone_rules = "".join(_rules_for(tone) for tone in _COLOURED_TONES)
    application.setStyleSheet(_STYLE_SHEET.substitute(asdict(_current)) + tone_rules)


def _palette() -> QPalette:
    palette = QPalette(colour("card"), colour("window"))
    for name, roles in _ROLES_BY_COLOUR.items():
        for role in roles:
            palette.setColor(role, colour(name))
    for role in _TEXT_ROLES:
        palette.setColor(QPalette.ColorGroup.Disabled, role, colour("muted"))
    return palette


def _rules_for(tone: Tone) -> str:
    """The part of the style sheet for widgets that have this tone."""
    solid = colour(tone)
    tint = f"rgba({solid.red()}, {solid.green()}, {solid.blue()}, {_TINT_ALPHA})"
    return (
        f'QLabel[tone="{tone}"] {{ color: {solid.name()}; }}\n'
        f'QFrame#card[tone="{tone}"], QLineEdit[tone="{tone}"], QComboBox[tone="{tone}"] '
        f"{{ border-color: {solid.name()}; background: {tint}; }}\n"
    )
