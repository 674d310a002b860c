"""Finds the words and numbers by which a logger marks a missing reading."""

import math
import re
from collections.abc import Mapping, Sequence

from calc import own_bounds
from calc.signals import GASES, gas_of
from daq.importers.readings import Readings
from daq.units import Conversion

Code = float | str

_GAP_WORD = re.compile(
    r"""n[./]?\s?[avd]\.?|<na>|null|none|nil|missing|invalid|no\s?(data|value|signal)|not\s?available|s\.?n\.?a\.?
    |err(or)?|bad|[-+]?inf(inity)?|-nan(\(ind\))?|-?1\.\#(qnan|ind|inf)\d*|[-–—*?#/\\.]+
    |\#(n/a|nv|value!|wert!|div/0!|num!|zahl!|ref!|bezug!|null!)
    |k\.?\s?a\.?|ungültig|fehler|kein\s?wert|无效值?|无数据|无|空|缺失""",
    re.VERBOSE | re.IGNORECASE,
)
_NINES = re.compile(r"9{3,}(\.9+)?")
_ENDS_OF_INTEGERS = frozenset({2.0**bits - less for bits in (15, 16, 31, 32) for less in (0, 1)})
_BYTE_END = 255.0
_LEAST_LONG_CODE = 9999.0
"""A positive number below this, such as 999, is often a true reading."""
_LEAST_HUGE = 1e9
_LONG_CODE_RATIO = 1.5
_HUGE_RATIO = 1000.0
_MOST_CODES_AT_ONE_END = 3

# All bits set, in the scale and offset that SAE J1939 gives the parameter. For NOx, sensors also send 0xFAFF.
_J1939_CODES = {
    "speed": (0xFFFF * 0.125,),
    "demand": (0xFF * 0.4,),
    "air_flow": (0xFFFF * 0.05,),
    "fuel_flow": (0xFFFF * 0.05,),
    "exhaust_flow": (0xFFFF * 0.2,),
    "nox": (0xFFFF * 0.05 - 200, 0xFAFF * 0.05 - 200),
    "o2": (0xFFFF * 0.000514 - 12,),
    "humidity": (0xFFFF * 0.01,),
    "air_temperature": (0xFF - 40, 0xFFFF / 32 - 273),
    "barometer": (0xFF * 0.5, 0xFFFF * 0.1),
    "vehicle_speed": (0xFFFF / 256,),
    "coolant_temperature": (0xFF - 40,),
    "exhaust_temperature": (0xFFFF / 32 - 273,),
}
_J1939_PERCENT_TORQUE = 0xFF - 125
_J1939_ROUNDING = 3e-5
_J1939_MARGIN = 0.015
"""The true readings end about 2 % below the code."""


def is_gap_word(word: str) -> bool:
    """Whether a cell's text is a usual way to say that there is no reading.

    >>> [is_gap_word(word) for word in ("NA", "n/a", "#N/A", "---", "12x")]
    [True, True, True, True, False]
    """
    return _GAP_WORD.fullmatch(word) is not None


def find_codes(signal: str, readings: Readings, *, conversion: Conversion | None, in_percent: bool) -> list[Code]:
    """The codes in a column that holds this signal. `conversion` is None where its unit is not known.

    A number counts only if it looks like a code, and also stands apart from all the true readings.
    """
    known = [_J1939_PERCENT_TORQUE] if signal == "torque" and in_percent else _J1939_CODES.get(signal, ())
    if conversion and conversion.offset:
        known = ()  # 215 °F is a true reading
    judge = _Judge(signal, readings.extremes, known=known, conversion=conversion)
    rising = sorted(readings.extremes)
    numbers = {*judge.codes_at_one_end(rising[::-1], sign=1), *judge.codes_at_one_end(rising, sign=-1)}
    return [*filter(is_gap_word, readings.words), *sorted(numbers)]


class _Judge:
    """Decides which of a column's most extreme values are codes."""

    def __init__(
        self, signal: str, counts: Mapping[float, int], *, known: Sequence[float], conversion: Conversion | None
    ) -> None:
        self._signal = signal
        self._counts = counts
        self._known = known
        self._conversion = conversion

    def codes_at_one_end(self, inwards: Sequence[float], *, sign: int) -> Sequence[float]:
        """`inwards` begins with the highest value if `sign` is 1, and with the lowest if it is -1."""
        codes: Sequence[float] = ()
        for index, value in enumerate(inwards[:_MOST_CODES_AT_ONE_END]):
            if sign * value <= 0 or not self._looks_like_a_code(value):
                break
            is_last = index + 1 == len(inwards)
            if self._is_code_by_itself(value) if is_last else self._stands_apart(value, sign * inwards[index + 1]):
                codes = inwards[: index + 1]
        return codes

    def _looks_like_a_code(self, value: float) -> bool:
        size = abs(value)
        if value == _BYTE_END:
            return self._is_impossible(value)
        is_nines = _NINES.fullmatch(f"{size:.7g}") is not None  # seven digits undo the error of single precision
        return is_nines or size in _ENDS_OF_INTEGERS or size >= _LEAST_HUGE or self._is_known(value)

    def _is_code_by_itself(self, value: float) -> bool:
        """For a column that holds nothing else."""
        if abs(value) >= _LEAST_HUGE:
            return self._signal != "particle_count"
        return value < 0 or value >= _LEAST_LONG_CODE or self._is_known(value)

    def _stands_apart(self, value: float, next_size: float) -> bool:
        size = abs(value)
        if self._is_known(value):
            return next_size < size * (1 - _J1939_MARGIN)
        if size >= _LEAST_HUGE:
            return size > _HUGE_RATIO * next_size
        if value < 0 or self._is_impossible(value):
            return size > _LONG_CODE_RATIO * next_size
        if self._counts[value] == 1 and self._signal in GASES:
            return size > own_bounds.LONE_GAS_PEAK_RATIO * next_size
        return size > (_LONG_CODE_RATIO if size >= _LEAST_LONG_CODE else own_bounds.LONE_VALUE_RATIO) * next_size

    def _is_known(self, value: float) -> bool:
        return any(math.isclose(value, code, rel_tol=_J1939_ROUNDING) for code in self._known)

    def _is_impossible(self, value: float) -> bool:
        rule = own_bounds.IMPOSSIBLE_READING.get(gas_of(self._signal))
        if rule is None or self._conversion is None:
            return False
        return not rule.allows(self._conversion.apply(value))
