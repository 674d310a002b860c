"""The zero and span check. It only reads: an adjustment would erase the drift that it is there to measure."""

from collections.abc import Mapping

from calc.checks import within
from calc.signals import label
from daq.procedures import gases
from daq.procedures.gases import Steady
from daq.procedures.stand import Stand, StepFailed, Waiting
from daq.session.format import Kind
from drivers.reading import Gas

_ACCURACY_PCT = 2.0


def zero_and_span(stand: Stand) -> Waiting[None]:
    """Before a run, a failure stops the test while it is still cheap. After one, the run is kept without its drift."""
    signals = gases.spanned(stand.cell)
    after_a_run = any(event.kind == Kind.RUN for event in stand.recorder.events)
    try:
        zero = yield from gases.response_to(stand, Gas.ZERO, signals)
        span = yield from gases.response_to(stand, Gas.SPAN, signals)
        for signal in signals:
            if span[signal].mean - zero[signal].mean < gases.bottle(stand.cell, signal, Gas.SPAN) / 2:
                raise StepFailed(f"{signal} reads under half of its span gas. Check that the bottle is open.")
        record_zero_and_span(stand, zero, span)
        if not after_a_run:
            _check_accuracy(stand, span)
        yield from gases.select_gas(stand, Gas.SAMPLE, signals)
    except StepFailed as failure:
        if not after_a_run:
            raise
        stand.recorder.alarm("zero and span", str(failure))
        gases.switch(stand, Gas.SAMPLE, signals)
    yield from stand.wait(gases.SETTLE_S)


def record_zero_and_span(stand: Stand, zero: Mapping[str, Steady], span: Mapping[str, Steady]) -> None:
    readings = {
        signal: {
            "zero_gas": gases.bottle(stand.cell, signal, Gas.ZERO),
            "span_gas": gases.bottle(stand.cell, signal, Gas.SPAN),
            "zero": zero[signal].mean,
            "span": span[signal].mean,
            "zero_period_s": [zero[signal].from_s, zero[signal].to_s],
            "span_period_s": [span[signal].from_s, span[signal].to_s],
        }
        for signal in zero
    }
    text = "; ".join(f"{signal} {each['zero']:.4g} and {each['span']:.6g}" for signal, each in readings.items())
    data = {"readings": readings, "bottles": stand.cell.checks.bottles}
    stand.recorder.log(Kind.ZERO_SPAN, f"Zero and span: {text}.", data=data)


def _check_accuracy(stand: Stand, span: Mapping[str, Steady]) -> None:
    errors = {s: 100 * (each.mean / gases.bottle(stand.cell, s, Gas.SPAN) - 1) for s, each in span.items()}
    worst = max(errors, key=lambda signal: abs(errors[signal]))
    advice = f"{label(worst)} is off its bottle. Check the span_gas in the cell file, or calibrate the analyser."
    check = within(
        "span response",
        errors[worst],
        -_ACCURACY_PCT,
        _ACCURACY_PCT,
        "R49 Annex 4, 9.3.1",
        unit="%",
        advisory=True,
        advice=advice,
    )
    stand.checked(check)
    if not check.passed:
        stand.recorder.alarm("span response", advice)
