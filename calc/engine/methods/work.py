"""The engine's power and its work over the cycle."""

from numpy import interp

from calc.cycles.auxiliaries import power_table, while_turning
from calc.description.section import Curve
from calc.engine.methods.inputs import Inputs
from calc.equations import mechanics
from calc.series import Samples
from calc.streaming.steps import Quantity


def has_speed_and_torque(inputs: Inputs) -> bool:
    """Whether the work can be found. A constant is no measurement of either."""
    return inputs.is_recorded("speed") and inputs.is_recorded("torque")


def why_there_is_no_work(inputs: Inputs) -> str:
    """The start of a sentence, for a recording that lacks the speed or the torque."""
    missing = [name for name in ("speed", "torque") if not inputs.is_recorded(name)]
    if stated := [name for name in missing if inputs.has(name)]:
        return f"[signals.{stated[0]}] is a constant, which is no measurement"
    if len(missing) == 2:
        return "The recording has no speed and no torque"
    present = "speed" if missing == ["torque"] else "torque"
    return f"The recording has {present} but no {missing[0]}"


def cycle_work(inputs: Inputs, rate_hz: float) -> str:
    """The work in kWh, from the net power. The sampling rate decides how negative power is left out."""
    sheet = inputs.sheet
    speed = inputs.signal("speed", "cycle work")
    torque = inputs.signal("torque", "cycle work")
    power = sheet.apply(Quantity("power", "Power", "kW"), mechanics.power, speed_rpm=speed, torque_nm=torque)
    if auxiliaries := inputs.test.auxiliaries:
        power = sheet.apply(
            Quantity("net_power", "Net power", "kW"),
            mechanics.power_with_auxiliaries,
            measured_kw=power,
            missing_kw=_equipment_power(inputs, "missing", auxiliaries.missing_kw, speed),
            extra_kw=_equipment_power(inputs, "extra", auxiliaries.extra_kw, speed),
        )
    work = Quantity("work", "Work", "kWh")
    if rate_hz < inputs.test.engine_rules.split_work_below_hz:
        return sheet.total(work, power, mechanics.work_split_at_zero)
    return sheet.total(work, power, mechanics.work_of_positive_samples)


def _equipment_power(inputs: Inputs, which: str, stated: float | Curve, speed: str) -> str:
    speeds_rpm, powers_kw = power_table(stated)

    def declared(speed_rpm: Samples) -> Samples:
        """Power that the description declares for this speed (R49 6.3.5; EU 6-18)."""
        table_kw = interp(speed_rpm, speeds_rpm, powers_kw)
        return while_turning(table_kw, speed_rpm)

    return inputs.sheet.apply(Quantity(f"{which}_power", f"Power of {which} equipment", "kW"), declared, speed)
