"""The engine's net torque, from the percentages that its controller sends in three groups."""

import math

from drivers.codecs.j1939_parameters import BY_SPN
from drivers.reading import GOOD, STALE_AFTER_PERIODS, Reading

INDICATED = BY_SPN[513]
FRACTION = BY_SPN[4154]
FRICTION = BY_SPN[514]
PARASITIC = BY_SPN[2978]
REFERENCE = BY_SPN[544]
TORQUE_GROUPS = (INDICATED.pgn, FRICTION.pgn, REFERENCE.pgn)

_INCLUDED_IN_THE_FRICTION = 0xFB


class NetTorque:
    """Follows one controller's messages: (SPN 513 + SPN 4154 - SPN 514) / 100 x SPN 544."""

    def __init__(
        self,
        *,
        subtract_parasitic_losses: bool,
        friction_period_s: float = FRICTION.period_s,
        reference_period_s: float = REFERENCE.period_s,
    ) -> None:
        self._friction_lasts_s = STALE_AFTER_PERIODS * friction_period_s
        self._reference_lasts_s = STALE_AFTER_PERIODS * reference_period_s
        self._subtracts_parasitic_losses = subtract_parasitic_losses
        self._losses_pct = math.nan
        self._losses_s = -math.inf
        self._reference_nm = math.nan
        self._reference_s = -math.inf
        self._indicated_s = -math.inf
        self._resumed_s = -math.inf
        """When the indicated torque began to come, at first or after a pause."""

    def add(self, pgn: int, data: bytes, time_s: float) -> Reading | None:
        """A reading for each message with the indicated torque. It is not valid if a part is missing or stale."""
        if pgn == INDICATED.pgn:
            return self._torque(data, time_s)
        if pgn == FRICTION.pgn:
            self._losses_pct = FRICTION.reading(data).value + self._parasitic_pct(data)
            self._losses_s = time_s
        elif pgn == REFERENCE.pgn:
            self._reference_nm = REFERENCE.reading(data).value or math.nan
            self._reference_s = time_s
        return None

    def missing_part(self, time_s: float) -> str | None:
        """What keeps it from being worked out, of the parts that come in other groups."""
        if math.isnan(self._reference_nm) or time_s - self._reference_s > self._reference_lasts_s:
            return "the reference torque (SPN 544)"
        if math.isnan(self._losses_pct) or time_s - self._losses_s > self._friction_lasts_s:
            parasitic = " and the parasitic losses (SPN 2978)" if self._subtracts_parasitic_losses else ""
            return f"the friction torque (SPN 514){parasitic}"
        return None

    def _parasitic_pct(self, data: bytes) -> float:
        if not self._subtracts_parasitic_losses or PARASITIC.raw(data) == _INCLUDED_IN_THE_FRICTION:
            return 0.0
        return PARASITIC.reading(data).value

    def _torque(self, data: bytes, time_s: float) -> Reading | None:
        if time_s - self._indicated_s > self._friction_lasts_s:
            self._resumed_s = time_s
        self._indicated_s = time_s
        if self.missing_part(time_s):
            friction_may_yet_come = (
                self._losses_s < self._resumed_s and time_s - self._resumed_s < self._friction_lasts_s
            )
            return None if friction_may_yet_come else Reading()
        indicated = INDICATED.reading(data)
        if indicated.quality != GOOD:
            return indicated
        fraction = FRACTION.reading(data)
        indicated_pct = indicated.value + (fraction.value if fraction.quality == GOOD else 0.0)
        return Reading((indicated_pct - self._losses_pct) / 100 * self._reference_nm, GOOD)
