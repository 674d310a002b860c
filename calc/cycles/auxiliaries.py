"""Equipment that is on the engine and should not be, or the other way round."""

import numpy as np
from numpy import clip

from calc.description.engine import Auxiliaries
from calc.description.section import Curve
from calc.equations.mechanics import power
from calc.full_load import curve_columns
from calc.series import Array, Samples

_FULL_POWER_FROM_RPM = 100


def power_table(stated: float | Curve) -> tuple[Array, Array]:
    """The speeds and the powers that are declared for some equipment. One power for all speeds is one row."""
    if isinstance(stated, int | float):
        return np.zeros(1), np.array([stated], dtype=float)
    return curve_columns(stated, "auxiliary power")


def while_turning(table_kw: Samples, speed_rpm: Samples) -> Samples:
    """A declared power as far as it is absorbed. An engine that stands still drives nothing."""
    return table_kw * clip(speed_rpm / _FULL_POWER_FROM_RPM, 0, 1)


def absorbed_kw(stated: float | Curve, speed_rpm: Samples) -> Samples:
    """The power that equipment absorbs at a speed."""
    return while_turning(np.interp(speed_rpm, *power_table(stated)), speed_rpm)


def auxiliary_torque_nm(auxiliaries: Auxiliaries | None, speed_rpm: Samples) -> Samples:
    """Torque of the extra equipment less that of the missing equipment."""
    if auxiliaries is None:
        return 0.0 * speed_rpm
    net_kw = absorbed_kw(auxiliaries.extra_kw, speed_rpm) - absorbed_kw(auxiliaries.missing_kw, speed_rpm)
    kw_per_nm = power(np.maximum(speed_rpm, 1), torque_nm=1)
    return net_kw / kw_per_nm
