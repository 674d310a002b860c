"""The zero and span check. It only reads: an adjustment would erase the drift that it is there to measure."""

from contextlib import suppress

from calc.checks import OWN_RULE, Check, Rule
from calc.signals import in_words, label, sentence_subject
from daq.acquisition.procedures import gases
from daq.acquisition.procedures.context import StepContext, StepFailed, Waiting
from daq.acquisition.procedures.gases import SteadyReadings
from daq.session.events import ZeroSpanEvent, ZeroSpanReading
from drivers.reading import Gas, Quality

EXPECTED_S = 2 * (gases.SETTLE_S + gases.AVERAGE_S) + gases.SETTLE_S
_SPAN_ERROR_PCT = Rule.around(0, tolerance=2.0, clause="R49 Annex 4, 9.3.1", advisory=True)


def before_a_run(context: StepContext) -> Waiting[None]:
    """Check every analyser. A failure stops the test while that is still cheap."""
    signals = gases.with_span_gas(context.cell)
    zeros = yield from gases.response_to(context, Gas.ZERO, signals)
    spans = yield from gases.response_to(context, Gas.SPAN, signals)
    without_gas = [signal for signal in signals if not _sees_its_span_gas(context, signal, zeros, spans)]
    if without_gas:
        raise StepFailed(
            f"The reading is under half of the span gas for {in_words(*without_gas)}. Check that the bottle is open."
        )
    record_zero_and_span(context, zeros, spans)
    _check_accuracy(context, spans)
    yield from gases.select_gas(context, Gas.SAMPLE, signals)
    yield from context.wait(gases.SETTLE_S)


def after_a_run(context: StepContext) -> Waiting[None]:
    """Check every analyser that still works. A gas that cannot be checked has no drift, and the verdict says so."""
    signals = gases.with_span_gas(context.cell)
    zeros = yield from _read_those_that_switch(context, Gas.ZERO, signals)
    spans = yield from _read_those_that_switch(context, Gas.SPAN, signals)
    usable_zeros = {
        signal: zero
        for signal, zero in zeros.items()
        if signal in spans and _sees_its_span_gas(context, signal, zeros, spans)
    }
    record_zero_and_span(context, usable_zeros, spans)
    for signal in signals:
        if signal not in usable_zeros:
            _report_unchecked(context, signal)
    gases.switch(context, Gas.SAMPLE, signals)
    yield from context.wait(gases.SETTLE_S)


def _read_those_that_switch(context: StepContext, gas: Gas, signals: list[str]) -> Waiting[SteadyReadings]:
    switched = []
    for of_one_analyser in gases.by_analyser(context.cell, signals).values():
        with suppress(StepFailed):
            yield from gases.select_gas(context, gas, of_one_analyser)
            switched += of_one_analyser
    return (yield from gases.steadiest(context, switched))


def _sees_its_span_gas(context: StepContext, signal: str, zeros: SteadyReadings, spans: SteadyReadings) -> bool:
    return spans[signal].mean - zeros[signal].mean > gases.bottle(context.cell, signal, Gas.SPAN) / 2


def _report_unchecked(context: StepContext, signal: str) -> None:
    context.recorder.notify(
        f"{signal} drift", f"{sentence_subject(signal)} gave no usable zero and span reading after the test."
    )
    sample = context.recorder.latest(signal)
    if sample and sample.quality == Quality.OVER_RANGE:
        context.record_check(
            Check(
                key=f"drift.{signal}",
                name=f"{label(signal)} drift",
                limit="span gas in range",
                passed=False,
                clause=OWN_RULE,
                note="The span gas now reads over range, so the drift is too great to correct.",
            )
        )


def record_zero_and_span(context: StepContext, zeros: SteadyReadings, spans: SteadyReadings) -> None:
    """Record the check of each signal in `zeros`."""
    readings = {}
    for signal, zero in zeros.items():
        span = spans[signal]
        readings[signal] = ZeroSpanReading(
            zero_gas=gases.bottle(context.cell, signal, Gas.ZERO),
            span_gas=gases.bottle(context.cell, signal, Gas.SPAN),
            zero=zero.mean,
            span=span.mean,
            zero_period_s=(zero.from_s, zero.to_s),
            span_period_s=(span.from_s, span.to_s),
        )
    figures = "; ".join(
        f"{in_words(signal)} {reading.zero:.4g} and {reading.span:.6g}" for signal, reading in readings.items()
    )
    context.recorder.log(
        ZeroSpanEvent(text=f"Zero and span: {figures}.", readings=readings, bottles=context.cell.checks.bottles)
    )


def _check_accuracy(context: StepContext, spans: SteadyReadings) -> None:
    errors_pct = {
        signal: 100 * (span.mean / gases.bottle(context.cell, signal, Gas.SPAN) - 1) for signal, span in spans.items()
    }
    worst = max(errors_pct, key=lambda signal: abs(errors_pct[signal]))
    advice = f"{label(worst)} is off its bottle. Check the span_gas in the cell file, or calibrate the analyser."
    check = _SPAN_ERROR_PCT.check("span_response", "span response", errors_pct[worst], unit="%", advice=advice)
    context.record_check(check)
    if not check.passed:
        context.recorder.alarm("span response", advice)
