"""Counts, units and times in words, for the messages of every package."""

MINUS = "−"


def capitalised(text: str) -> str:
    """The text with a capital first letter. Unlike `str.capitalize`, this leaves the NOx in "raw NOx" alone."""
    return text[:1].upper() + text[1:]


def unit_text(unit: str) -> str:
    """A unit as people write it. A pure number has none.

    >>> unit_text("degC"), unit_text("1"), unit_text("1/cm3")
    ('°C', '', '1/cm3')
    """
    return "" if unit == "1" else unit.replace("degC", "°C")


def with_unit(text: str, unit: str) -> str:
    """A number's text followed by its unit, if it has one."""
    return f"{text} {unit_text(unit)}".strip()


def counted(count: int, noun: str) -> str:
    """A number with its noun, whose plural ends in s.

    >>> counted(1, "more time"), counted(0, "row"), counted(1200, "row")
    ('1 more time', '0 rows', '1200 rows')
    """
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def duration(seconds: float) -> str:
    """A length of time as a clock shows it.

    >>> duration(75.4), duration(3700)
    ('1:15', '1:01:40')
    """
    minutes, second = divmod(max(round(seconds), 0), 60)
    hours, minute = divmod(minutes, 60)
    if hours:
        return f"{hours}:{minute:02}:{second:02}"
    return f"{minute}:{second:02}"


def cycle_time(seconds: float) -> str:
    """A moment of a cycle as the screen's clock shows it, but to a tenth of a second.

    >>> cycle_time(73.34), cycle_time(59.97), cycle_time(-0.66), cycle_time(-0.01)
    ('1:13.3', '1:00.0', '−0:00.7', '0:00.0')
    """
    tenths = round(10 * seconds)
    whole_s, tenth = divmod(abs(tenths), 10)
    return f"{MINUS if tenths < 0 else ''}{duration(whole_s)}.{tenth}"
