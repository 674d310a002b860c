"""Are the samples all there, often enough, and do they give a number at every point?"""

from collections.abc import Collection, Iterator
from dataclasses import replace

from calc.checks import OWN_RULE, Check
from calc.regulations.base import EngineRegulation
from calc.signals import GASES, SIGNALS, in_words
from calc.streaming.alignment import Gaps
from calc.streaming.stream import Stream
from calc.streaming.worksheet import Worksheet
from calc.words import counted, cycle_time

_MOST_LISTED = 3


def lost_signals(stream: Stream) -> frozenset[str]:
    """The signals that had a gap too long to bridge."""
    return frozenset(signal for signal, gaps in stream.aligner.gaps().items() if gaps.lost)


def gap_checks(stream: Stream, needed: Collection[str]) -> Iterator[Check]:
    """One check for each signal that was lost, and one for all the rest. A signal that no result needs only warns."""
    gaps_by_signal = stream.aligner.gaps()
    whole = []
    for signal, gaps in gaps_by_signal.items():
        if gaps.lost:
            gaps = _before_the_run_was_cut_short(stream, signal, gaps)
            if gaps.lost:
                yield _lost_signal_check(stream, signal, gaps, advisory=signal not in needed)
        elif not SIGNALS[signal].slow:
            whole.append(signal)
    if not whole:
        return
    worst = max(whole, key=lambda signal: gaps_by_signal[signal].longest_s)
    bridged = [f"{gaps.bridged} in {in_words(signal)}" for signal, gaps in gaps_by_signal.items() if gaps.bridged]
    yield Check(
        key="bridged_gaps",
        name="longest bridged gap",
        value=gaps_by_signal[worst].longest_s,
        limit=f"at most {stream.timings[worst].longest_gap_s:g}",
        passed=True,
        clause=OWN_RULE,
        unit="s",
        note=f"Bridged: {', '.join(bridged)}." if bridged else "",
    )


def _before_the_run_was_cut_short(stream: Stream, signal: str, gaps: Gaps) -> Gaps:
    """Modes that were never run have no readings, and that is no fault of an instrument."""
    if stream.cut_short_at_s is None:
        return gaps
    timing = stream.timings[signal]
    last_due_s = stream.cut_short_at_s - timing.delay_s
    lost = tuple(
        (from_s, min(to_s, last_due_s)) for from_s, to_s in gaps.lost if from_s < last_due_s - timing.longest_gap_s
    )
    return replace(gaps, lost=lost, longest_s=max((to_s - from_s for from_s, to_s in lost), default=0.0))


def _lost_signal_check(stream: Stream, signal: str, gaps: Gaps, *, advisory: bool) -> Check:
    when = ", ".join(_period(stream, signal, from_s, to_s) for from_s, to_s in gaps.lost[:_MOST_LISTED])
    if len(gaps.lost) > _MOST_LISTED:
        when += f" and {counted(len(gaps.lost) - _MOST_LISTED, 'more time')}"
    return Check(
        key=f"gap.{signal}",
        name=f"gap in {signal}",
        value=gaps.longest_s,
        limit=f"at most {stream.timings[signal].longest_gap_s:g}",
        passed=False,
        clause=OWN_RULE,
        unit="s",
        advisory=advisory,
        note=f"No good reading from {when}. Totals that need it leave that time out. Check the instrument, its line "
        "and its range.",
        beyond_recovery=True,
    )


def _period(stream: Stream, signal: str, from_s: float, to_s: float) -> str:
    """A session's gap is told as the operator saw it, and so as its alarm has it: before the delay is taken out."""
    if not stream.sources[signal].in_cycle_time:
        return f"{from_s:.1f} to {to_s:.1f} s"
    delay_s = stream.timings[signal].delay_s
    return f"{cycle_time(from_s + delay_s)} to {cycle_time(to_s + delay_s)}"


def rate_checks(stream: Stream, needed: Collection[str], rules: EngineRegulation) -> Iterator[Check]:
    """Check the sampling rate of the slowest needed signal, and that of the slowest gas.

    Readings between the points of the calculation do not count.
    """
    rates_hz = {
        signal: round(min(1 / stream.sources[signal].period_s, stream.base.rate_hz), 1)
        for signal in needed
        if not SIGNALS[signal].slow
    }
    if rates_hz:
        slowest = min(sorted(rates_hz), key=lambda signal: rates_hz[signal])
        advice = f"The slowest signal is {in_words(slowest)}. Record it more often, and repeat the test."
        yield rules.sampling_rate_hz.check(
            "sampling_rate", "sampling rate", rates_hz[slowest], unit="Hz", advice=advice, final=True
        )
    gas_rates_hz = [rate for signal, rate in rates_hz.items() if signal in GASES]
    if gas_rates_hz:
        advice = "The regulation asks for more, so this recording may not be accepted for approval."
        yield rules.gas_sampling_rate_hz.check(
            "gas_sampling_rate", "gas sampling rate", min(gas_rates_hz), unit="Hz", advice=advice
        )


def undefined_checks(sheet: Worksheet, stream: Stream, needed: Collection[str]) -> Iterator[Check]:
    """Fail for the first needed quantity that had no value although its signals had. Later ones follow from it."""
    for key, time_s in sheet.undefined.items():
        if key in needed:
            name = sheet.quantity(key).name
            in_cycle_time = any(source.in_cycle_time for source in stream.sources.values())
            moment = cycle_time(time_s) if in_cycle_time else f"{time_s:.1f} s"
            yield Check(
                key="equations_in_range",
                name="equations in range",
                limit="a value at every point",
                passed=False,
                clause=OWN_RULE,
                note=f"{name} has no value at {moment}. Check the signals that it is made from, and their units.",
                beyond_recovery=True,
            )
            return
