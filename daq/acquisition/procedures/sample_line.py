"""Checks of the whole sample line, made by flooding the probe: leaks and response time."""

from dataclasses import dataclass, replace

import numpy as np

from calc.checks import Check
from calc.signals import gas_of, label
from daq.acquisition.procedures import gases
from daq.acquisition.procedures.context import StepContext, Waiting
from daq.acquisition.procedures.periodic import conclude
from daq.acquisition.procedures.prompts import Prompt, RouteGases
from drivers.reading import Gas

_THROUGH_THE_LINE_S = 25.0
_LEAK_FREE_ABOVE_PCT = 99


def _route_to_the_probe(context: StepContext, signals: list[str]) -> Waiting[None]:
    text = "Connect the zero and span gases to the probe, so that they overflow it."
    yield from context.ask(Prompt(text, RouteGases(signals=signals, to_probe=True)))


def _restore(context: StepContext, signals: list[str]) -> Waiting[None]:
    text = "Take the gases off the probe, and connect them to the analysers again."
    yield from context.ask(Prompt(text, RouteGases(signals=signals, to_probe=False)))
    yield from gases.select_gas(context, Gas.SAMPLE, signals)


def leak_check(context: StepContext) -> Waiting[None]:
    """Span gas at the probe must read more than 99 % of what it does at the analyser (R49 Annex 4, 9.3.4)."""
    # Air that leaks in brings its own oxygen.
    signals = [signal for signal in gases.with_span_gas(context.cell) if signal != "o2"]
    direct = yield from gases.response_to(context, Gas.SPAN, signals)
    yield from _route_to_the_probe(context, signals)
    at_probe = yield from gases.response_to(context, Gas.SPAN, signals, _THROUGH_THE_LINE_S)
    yield from _restore(context, signals)

    kept_pct = {signal: 100 * at_probe[signal].mean / (direct[signal].mean or 1) for signal in signals}
    worst = min(signals, key=lambda signal: kept_pct[signal])
    passed = kept_pct[worst] > _LEAK_FREE_ABOVE_PCT
    outcome = Check(
        key="leak",
        name="leak check",
        value=kept_pct[worst],
        limit=f"above {_LEAK_FREE_ABOVE_PCT}",
        passed=passed,
        clause="R49 Annex 4, 9.3.4",
        unit="%",
        note="" if passed else f"The sample line of {label(worst)} draws in air. Tighten its fittings.",
    )
    conclude(context, "leak", [outcome])


@dataclass(frozen=True)
class _StepResponse:
    """One signal's readings after its analyser was switched from zero to span gas."""

    switched_s: float
    readings: dict[float, float]
    """By their time."""

    def time_to(self, share: float, *, zero: float, span: float) -> float:
        """The seconds from the switch until the reading had made this share of its step."""
        times_s = np.array(list(self.readings)) - self.switched_s
        values = np.array(list(self.readings.values()))
        shares = np.maximum.accumulate((values - zero) / (span - zero or 1))
        return float(np.interp(share, shares, times_s))


def response_time(context: StepContext) -> Waiting[None]:
    """A step from zero to span at the probe. The time to half of it becomes the signal's delay (R49 8.4.2.2, 9.3.5)."""
    rules = context.test().rules.analysers
    signals = gases.with_span_gas(context.cell)
    yield from _route_to_the_probe(context, signals)
    zeros = yield from gases.response_to(context, Gas.ZERO, signals, _THROUGH_THE_LINE_S)
    responses: dict[str, _StepResponse] = {}
    for of_one_analyser in gases.by_analyser(context.cell, signals).values():
        responses |= yield from _step_to_span(context, of_one_analyser)
    spans = yield from gases.steady(context, signals, "span gas")
    yield from _restore(context, signals)

    outcomes = []
    delays = {}
    for signal in signals:
        zero = zeros[signal].mean
        span = spans[signal].mean
        t10, t50, t90 = (responses[signal].time_to(share, zero=zero, span=span) for share in (0.1, 0.5, 0.9))
        delays[signal] = {"delay_s": round(t50, 2)}
        response_rule = rules.response_time_s
        if gas_of(signal) == "hc_cutter":  # a system with a cutter may be slower
            response_rule = replace(response_rule, advisory=True)
        outcomes += [
            response_rule.check(f"response_time.{signal}", f"{label(signal)} response time", t90, unit="s"),
            rules.rise_time_s.check(f"rise_time.{signal}", f"{label(signal)} rise time", t90 - t10, unit="s"),
        ]
    conclude(context, "response", outcomes, {"signals": delays})


def _step_to_span(context: StepContext, signals: list[str]) -> Waiting[dict[str, _StepResponse]]:
    """Switch one analyser to span gas, and record how its signals rise."""
    jobs = yield from gases.select_gas(context, Gas.SPAN, signals)
    switched_s = context.now()  # if the operator did it
    if jobs and jobs[0].sent_s:
        switched_s = jobs[0].sent_s
    responses = {signal: _StepResponse(switched_s, {}) for signal in signals}
    end_s = context.now() + _THROUGH_THE_LINE_S
    while context.now() < end_s:
        for signal, response in responses.items():
            if sample := context.recorder.latest_good(signal):
                response.readings[sample.time_s] = sample.value
        yield
    return responses
