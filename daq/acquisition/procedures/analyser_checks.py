"""Checks of the analysers themselves: linearity, the NOx converter, the FID's methane response and the cutter."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from calc.checks import Check, Rule
from calc.equations import instrument_checks as equations
from calc.signals import gas_of, label, sentence_subject
from calc.validation.regression import LeastSquares
from daq.acquisition.procedures import gases
from daq.acquisition.procedures.context import StepContext, StepFailed, Waiting
from daq.acquisition.procedures.periodic import conclude
from daq.acquisition.procedures.prompts import ConnectBottle, Prompt, RestoreAnalysers, SetDivider
from daq.config.cell import Cell
from drivers.reading import Gas

DIVIDER_PCT = (100, 90, 80, 70, 60, 50, 40, 30, 20, 10, 0)

# Table 7. The percentages are of the span gas.
_LINEARITY_OFFSET_PCT = Rule(high=0.5, clause="R49 Annex 4, 9.2")
_LINEARITY_SLOPE = Rule(low=0.99, high=1.01, clause="R49 Annex 4, 9.2")
_LINEARITY_SEE_PCT = Rule(high=1, clause="R49 Annex 4, 9.2")
_LINEARITY_R2 = Rule(low=0.998, clause="R49 Annex 4, 9.2")

_CONVERTER_EFFICIENCY_PCT = Rule(low=95, clause="R49 Annex 4, 9.3.6")
_FINAL_NO_ERROR_PCT = Rule.around(0, tolerance=5, clause="R49 Annex 4, 9.3.6")
_LEAST_NO2_SHARE_OF_SPAN = 0.2

_METHANE_RESPONSE = Rule(low=1.00, high=1.15, clause="R49 Annex 4, 9.3")

# R49 sets no limits for the cutter, and R96 only recommends these.
_METHANE_EFFICIENCY = Rule(high=0.15, clause="R96 Annex 4B, 8.1.10.3", advisory=True)
_ETHANE_EFFICIENCY = Rule(low=0.98, clause="R96 Annex 4B, 8.1.10.3", advisory=True)
_LEAST_SEPARATION = 0.5
"""Between the two efficiencies. A cutter that separates less leaves no result at all, so its check then fails."""


def analyser_for(cell: Cell, gas: str) -> str | None:
    """The signal of a gas, in raw or in diluted exhaust, if it has a span bottle."""
    return next((signal for signal in gases.with_span_gas(cell) if gas_of(signal) == gas), None)


def _planned_analyser(context: StepContext, gas: str) -> str:
    signal = analyser_for(context.cell, gas)
    assert signal, "the plan has checked it"
    return signal


def _read_usual_gas(context: StepContext, signal: str, gas: Gas) -> Waiting[float]:
    readings = yield from gases.response_to(context, gas, [signal])
    return readings[signal].mean


def _read_bottle(
    context: StepContext,
    signal: str,
    text: str,
    ppm: Mapping[str, float],
    *,
    no_mode: bool = False,
    through_cutter: bool = False,
) -> Waiting[float]:
    """Ask the operator to feed an analyser another gas, and give its steady reading."""
    task = ConnectBottle(signals=[signal], ppm=ppm, no_mode=no_mode, through_cutter=through_cutter)
    yield from context.ask(Prompt(text, task))
    readings = yield from gases.steady(context, [signal], "the check's gas")
    return readings[signal].mean


def _restore(context: StepContext, signals: list[str]) -> Waiting[None]:
    text = "Connect the usual span gas again, and put the analysers back as they are for a test."
    yield from context.ask(Prompt(text, RestoreAnalysers(signals=signals)))
    yield from gases.select_gas(context, Gas.SAMPLE, signals)


def linearity(context: StepContext) -> Waiting[None]:
    """Read eleven steps of a gas divider (R49 Annex 4, 9.2)."""
    signals = gases.with_span_gas(context.cell)
    yield from gases.select_gas(context, Gas.SPAN, signals)
    means: dict[str, list[float]] = {signal: [] for signal in signals}
    for percent in DIVIDER_PCT:
        task = SetDivider(signals=signals, span_share=percent / 100)
        yield from context.ask(Prompt(f"Set the gas divider to {percent} % of span gas.", task))
        readings = yield from gases.steady(context, signals, f"{percent} % of span gas")
        for signal in signals:
            means[signal].append(readings[signal].mean)
    yield from _restore(context, signals)

    outcomes = []
    for signal in signals:
        outcomes += _linearity_checks(context.cell, signal, means[signal])
    conclude(context, "linearity", outcomes)


def _linearity_checks(cell: Cell, signal: str, means: Sequence[float]) -> list[Check]:
    zero_gas = gases.bottle(cell, signal, Gas.ZERO)
    span_gas = gases.bottle(cell, signal, Gas.SPAN)
    reference = zero_gas + (span_gas - zero_gas) * np.array(DIVIDER_PCT) / 100
    line = LeastSquares().add(reference, np.array(means)).line()
    assert line, "the reference values differ"
    offset_pct = 100 * equations.linearity_offset(zero_gas, line.slope, line.intercept) / span_gas
    see_pct = 100 * line.see / span_gas
    name = f"{label(signal)} linearity"
    return [
        _LINEARITY_OFFSET_PCT.check(f"linearity.offset.{signal}", f"{name} offset", offset_pct, unit="%"),
        _LINEARITY_SLOPE.check(f"linearity.slope.{signal}", f"{name} slope", line.slope),
        _LINEARITY_SEE_PCT.check(f"linearity.see.{signal}", f"{name} SEE", see_pct, unit="%"),
        _LINEARITY_R2.check(f"linearity.r2.{signal}", f"{name} r²", line.r2),
    ]


def converter(context: StepContext) -> Waiting[None]:
    """Turn a known part of the NO into NO2 with an ozonator (R49 Annex 4, 9.3.6). a to d are the regulation's names."""
    nox = _planned_analyser(context, "nox")
    span_gas = gases.bottle(context.cell, nox, Gas.SPAN)
    plain = {"nox": span_gas}
    diluted = {"nox": 0.8 * span_gas}
    ozonised = {"nox": 0.8 * span_gas, "no2": 0.6 * span_gas}
    yield from gases.select_gas(context, Gas.SPAN, [nox])

    def read(text: str, ppm: Mapping[str, float], *, no_mode: bool) -> Waiting[float]:
        return _read_bottle(context, nox, text, ppm, no_mode=no_mode)

    with gases.front_panel_in_use(context, nox):
        first_text = "Feed NO span gas through the ozonator, with the analyser in NO mode."
        first = yield from read(first_text, plain, no_mode=True)
        c = yield from read("Add oxygen until the reading has fallen by about 20 %.", diluted, no_mode=True)
        d = yield from read("Turn the ozone on, until about 20 % of the span value is left.", ozonised, no_mode=True)
        a = yield from read("Switch the analyser to NOx mode.", ozonised, no_mode=False)
        b = yield from read("Turn the ozone off.", diluted, no_mode=False)
        last = yield from read("Switch back to NO mode, and shut off the oxygen.", plain, no_mode=True)
        yield from _restore(context, [nox])

    if c - d < _LEAST_NO2_SHARE_OF_SPAN * span_gas or first <= 0:
        raise StepFailed("The ozone made too little NO2 to judge the converter. Check the ozonator, and repeat.")
    efficiency = _CONVERTER_EFFICIENCY_PCT.check(
        "converter.efficiency",
        "NOx converter efficiency",
        equations.converter_efficiency(a, b, c, d),
        unit="%",
        advice="The converter is spent, so NOx reads low. Replace it.",
    )
    final_reading = _FINAL_NO_ERROR_PCT.check(
        "converter.final_reading", "NO reading after the converter check", 100 * (last / first - 1), unit="%"
    )
    conclude(context, "converter", [efficiency, final_reading])


def methane_response(context: StepContext) -> Waiting[None]:
    """Read methane on the FID, against the zero and the propane span of the same minutes, so that drift drops out."""
    thc = _planned_analyser(context, "thc")
    methane_ppm = context.cell.checks.methane_ppm or 0
    zero = yield from _read_usual_gas(context, thc, Gas.ZERO)
    span = yield from _read_usual_gas(context, thc, Gas.SPAN)
    text = (
        f"Connect the bottle of {methane_ppm:g} ppm methane to the span port of {context.cell.signals[thc].instrument}."
    )
    reading = yield from _read_bottle(context, thc, text, {"ch4": methane_ppm})
    yield from _restore(context, [thc])

    if span <= zero:
        raise StepFailed(
            f"{sentence_subject(thc)} reads no more on span gas than on zero gas. Check that the bottle is open."
        )
    as_propane_ppmc1 = (reading - zero) / (span - zero) * gases.bottle(context.cell, thc, Gas.SPAN)
    factor = equations.response_factor(as_propane_ppmc1, methane_ppm)
    outcome = _METHANE_RESPONSE.check("methane_response", "FID methane response", factor)
    conclude(context, "methane-response", [outcome], {"cutter": {"methane_response": factor}})


def cutter(context: StepContext) -> Waiting[None]:
    """Read methane and then ethane, each past the cutter and through it (R49 Annex 4, 9.3.8)."""
    fid = _planned_analyser(context, "hc_cutter")
    bottles = context.cell.checks
    zero = yield from _read_usual_gas(context, fid, Gas.ZERO)
    yield from gases.select_gas(context, Gas.SPAN, [fid])
    with gases.front_panel_in_use(context, fid):
        methane = yield from _cutter_efficiency(context, fid, "methane", {"ch4": bottles.methane_ppm or 0}, zero=zero)
        ethane = yield from _cutter_efficiency(context, fid, "ethane", {"nmhc": bottles.ethane_ppmc1 or 0}, zero=zero)
        yield from _restore(context, [fid])

    advice = "The cutter is worn, or not at its temperature."
    outcomes = [
        _METHANE_EFFICIENCY.check("cutter.methane_efficiency", "cutter methane efficiency", methane, advice=advice),
        _ETHANE_EFFICIENCY.check("cutter.ethane_efficiency", "cutter ethane efficiency", ethane, advice=advice),
    ]
    if ethane - methane < _LEAST_SEPARATION:
        outcomes = [replace(outcome, advisory=False) for outcome in outcomes]
    conclude(context, "cutter", outcomes, {"cutter": {"methane_efficiency": methane, "ethane_efficiency": ethane}})


def _cutter_efficiency(
    context: StepContext, fid: str, gas: str, ppmc1: Mapping[str, float], *, zero: float
) -> Waiting[float]:
    text = (
        f"Connect the {gas} bottle to the span port of {context.cell.signals[fid].instrument}, and bypass its cutter."
    )
    past = yield from _read_bottle(context, fid, text, ppmc1)
    through = yield from _read_bottle(context, fid, f"Send the {gas} through the cutter.", ppmc1, through_cutter=True)
    if past - zero < sum(ppmc1.values()) / 2:
        raise StepFailed(
            f"{sentence_subject(fid)} reads under half of the {gas} bottle's value. Check that the bottle is open."
        )
    return min(max(equations.cutter_efficiency(through - zero, past - zero), 0), 1)
