"""What must be so in every second in which the engine is under load."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from calc import own_bounds
from calc.checks import Check
from calc.equations.mechanics import power
from calc.plausibility.findings import JudgedSignal
from calc.plausibility.load import Seconds, Streak

_GASES_OF_EVERY_ENGINE = ("nox", "co", "thc", "hc_cutter")


@dataclass(kw_only=True)
class LoadRule:
    """Something that is wrong with one signal if it lasts for half a minute of load."""

    family: str
    signal: JudgedSignal
    name: str
    is_broken: Callable[[Seconds], NDArray[np.bool_]]
    finding: str
    advice: str
    only_warns: bool = False
    streak: Streak = field(default_factory=Streak)

    def checks(self) -> Iterator[Check]:
        if self.streak.longest >= own_bounds.UNDER_LOAD_FOR_S:
            yield self.signal.failure(
                self.family,
                self.name,
                value=self.streak.longest,
                unit="s of load",
                limit=f"under {own_bounds.UNDER_LOAD_FOR_S:g}",
                note=f"From {self.signal.moment(self.streak.from_s)}, {self.finding}. {self.advice}",
                only_warns=self.only_warns,
                final=True,
            )


def load_rules(signals: Mapping[str, JudgedSignal], *, has_power: bool) -> list[LoadRule]:
    """The rules that these recorded signals can be held to."""
    rules = []
    for name, signal in signals.items():
        if signal.gas == "co2":
            rules.append(_has_exhaust(signal))
        elif signal.gas in _GASES_OF_EVERY_ENGINE:
            rules.append(_is_not_on_zero_gas(signal))
        elif has_power and name in own_bounds.LEAST_FLOW_KG_PER_KWH:
            rules.append(_has_flow(signal))
        total = name.replace("hc_cutter", "thc")
        if signal.gas == "hc_cutter" and total in signals:
            rules.append(_is_below_the_total(signal, total))
    return rules


def never_exhaust_checks(co2: JudgedSignal, highest_ppm: float) -> Iterator[Check]:
    """Fail a finished log whose CO2 never rose above that of air. This needs no signal that shows the load."""
    least_ppm = own_bounds.LEAST_DILUTED_CO2_PPM if co2.is_diluted else own_bounds.LEAST_RAW_CO2_PPM
    if highest_ppm < least_ppm:
        note = "It is never that of a running engine. Check that the analyser is on sample gas, its line, and the unit."
        yield co2.failure(
            "no_exhaust", "highest CO2", value=highest_ppm, unit="ppm", limit=f"at least {least_ppm:g}", note=note
        )


def _has_exhaust(co2: JudgedSignal) -> LoadRule:
    least_ppm = own_bounds.LEAST_DILUTED_CO2_PPM if co2.is_diluted else own_bounds.LEAST_RAW_CO2_PPM
    return LoadRule(
        family="no_exhaust",
        signal=co2,
        name="no CO2 under load",
        is_broken=lambda seconds: seconds[co2.name] < least_ppm,
        finding=f"CO2 is under {least_ppm:g} ppm while the engine works",
        advice="The analyser is not sampling exhaust. Check that it is on sample gas, its line, and the unit.",
    )


def _is_not_on_zero_gas(gas: JudgedSignal) -> LoadRule:
    near_ppm = max(own_bounds.ZERO_GAS_SHARE_OF_RANGE * (gas.analyser_range or 0), own_bounds.ZERO_GAS_PPM)
    return LoadRule(
        family="zero_gas",
        signal=gas,
        name=f"{gas.title} at zero under load",
        is_broken=lambda seconds: np.abs(seconds[gas.name]) < near_ppm,
        finding=f"it stays within {near_ppm:.2g} {gas.unit} of zero while the engine works",
        advice="Only a clean engine gives that. Check that the analyser is on sample gas, and its range and unit.",
        only_warns=True,
    )


def _has_flow(flow: JudgedSignal) -> LoadRule:
    least_kg_per_kwh = own_bounds.LEAST_FLOW_KG_PER_KWH[flow.name]

    def is_too_low(seconds: Seconds) -> NDArray[np.bool_]:
        kg_per_h = 3600 * seconds[flow.name]
        return np.asarray(kg_per_h < least_kg_per_kwh * power(seconds["speed"], seconds["torque"]))

    return LoadRule(
        family="no_flow",
        signal=flow,
        name=f"too little {flow.title} under load",
        is_broken=is_too_low,
        finding=f"it is under {least_kg_per_kwh:g} kg for each kWh, which no engine can work on",
        advice="Check the meter, and the signal's column or channel and unit.",
    )


def _is_below_the_total(cutter: JudgedSignal, total: str) -> LoadRule:
    def is_above(seconds: Seconds) -> NDArray[np.bool_]:
        return seconds[cutter.name] > own_bounds.MOST_CUTTER_TO_TOTAL * seconds[total] + own_bounds.CUTTER_NOISE_PPM

    return LoadRule(
        family="cutter_above_total",
        signal=cutter,
        name="cutter's FID above the total",
        is_broken=is_above,
        finding="the FID behind the cutter reads more than the total, although a cutter only takes away",
        advice="Check that the two FIDs are not swapped, that the total one is measuring, and ppmC1 against ppmC3.",
    )
