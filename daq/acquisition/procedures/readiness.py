"""What comes before the first step: sample gas, and the first readings."""

from calc.signals import in_words
from daq.acquisition.procedures import gases
from daq.acquisition.procedures.context import WAKING_PATIENCE_S, StepContext, StepFailed, Waiting
from drivers.reading import Gas, Quality

_FIRST_READINGS_S = 5.0
_WAITING_ALARM = "waiting"


def to_monitor(context: StepContext) -> Waiting[None]:
    """Monitoring begins whatever the analysers do, since that is how an operator watches them warm up."""
    gases.switch(context, Gas.SAMPLE, context.cell.signals)
    yield from _first_readings(context)


def to_test(context: StepContext) -> Waiting[None]:
    """Wait until the analysers are on sample gas and every gas has a good reading, and say for which."""
    jobs = gases.switch(context, Gas.SAMPLE, context.cell.signals)
    yield from context.confirm(jobs, "switch the analysers to sample gas")
    yield from _first_readings(context)

    give_up_s = context.now() + WAKING_PATIENCE_S
    while asleep := _gases_without_a_good_reading(context):
        if context.now() >= give_up_s:
            raise StepFailed(
                f"There is still no good reading of {asleep} after {WAKING_PATIENCE_S / 60:g} min. "
                "Monitor the cell until the analysers are ready, and start again."
            )
        context.recorder.alarm(_WAITING_ALARM, f"The test waits for a good reading of {asleep}.")
        yield
    context.recorder.clear(_WAITING_ALARM)


def _first_readings(context: StepContext) -> Waiting[None]:
    signals = context.cell.signals
    yield from context.until(lambda: all(context.recorder.latest(signal) for signal in signals), _FIRST_READINGS_S)


def _gases_without_a_good_reading(context: StepContext) -> str:
    """In words, with their instruments. Empty if there is none."""
    asleep = []
    for signal in context.cell.gases:
        sample = context.recorder.latest(signal)
        if sample is None or sample.quality != Quality.GOOD:
            asleep.append(signal)
    by_instrument = gases.by_instrument(context.cell, asleep)
    return ", and of ".join(f"{in_words(*signals)} from {instrument}" for instrument, signals in by_instrument.items())
