"""After a vehicle's run: its bags, and the mass of gas that it used."""

from collections.abc import Sequence
from itertools import pairwise

from calc.description.sampling import Cutter
from calc.equations import analysers
from calc.signals import gas_of
from daq.acquisition.procedures import gases, sampling
from daq.acquisition.procedures.background import FLUSH_S, tunnel_gases
from daq.acquisition.procedures.context import StepContext, StepFailed, Waiting
from daq.acquisition.procedures.prompts import ConnectBag, Prompt, WeighGas
from daq.config.toml_files import TomlTable
from daq.session.events import ZeroSpanEvent, events_of
from daq.session.runs import RecordedRun, runs_in
from drivers.reading import Gas

_PPM_PER_PCT = 1e4


def read_bags(context: StepContext, *, ends_s: Sequence[float] | None) -> Waiting[None]:
    """Read each bag and its dilution air. `ends_s` are the cycle's seconds at which the bags were changed."""
    run = runs_in(context.recorder.events)[-1]
    test = context.test()
    yield from gases.select_gas(context, Gas.SAMPLE, tunnel_gases(context.cell))
    bags = []
    boundaries_s = [0.0, *(ends_s or [run.end_s - run.zero_s])]
    for number, (start_s, end_s) in enumerate(pairwise(boundaries_s), 1):
        filled_s = (run.zero_s + start_s, run.zero_s + end_s)
        sample = yield from _read_bag(context, number, filled_s=filled_s)
        background = yield from _read_bag(context, number, filled_s=None)
        bags.append({"start_s": start_s, "end_s": end_s, "sample": sample, "background": background})
    yield from sampling.finish(context)

    settings: TomlTable = {"bags": bags}
    if context.cell.cutter:
        settings["vehicle"] = {"methane_response": context.cell.cutter.methane_response}
    if refusal := context.refusal_of(settings, run.name):
        raise StepFailed(refusal)
    context.record_finding("The bags are read.", settings)
    if test.vehicle_rules.fuels[test.fuel.name].is_gas:
        yield from _weigh_the_gas(context, run)


def _read_bag(context: StepContext, number: int, *, filled_s: tuple[float, float] | None) -> Waiting[dict[str, float]]:
    """`filled_s` is None for the bag of dilution air."""
    signals = tunnel_gases(context.cell)
    name = f"sample bag {number}" if filled_s else f"dilution-air bag {number}"
    is_connected = yield from sampling.connect_bag(context, number, dilution_air=filled_s is None, name=name)
    if not is_connected:
        task = ConnectBag(signals=signals, filled_s=filled_s)
        yield from context.ask(Prompt(f"Connect {name} to the analysers.", task))
    readings = yield from gases.steady(context, signals, name, FLUSH_S)
    ppm = {gas_of(signal): _on_the_latest_scale(context, signal, reading.mean) for signal, reading in readings.items()}
    bag = {"thc_ppmc1": ppm["thc"], "co_ppm": ppm["co"], "nox_ppm": ppm["nox"], "co2_pct": ppm["co2"] / _PPM_PER_PCT}
    if "hc_cutter" in ppm and context.cell.cutter:
        bag["ch4_ppm"] = _methane_ppm(context.cell.cutter, thc=ppm["thc"], through_cutter=ppm["hc_cutter"])
    return bag


def _on_the_latest_scale(context: StepContext, signal: str, value: float) -> float:
    """What the analyser would read if it had been adjusted at the latest zero and span check."""
    checks = events_of(ZeroSpanEvent, context.recorder.events)
    if not checks or signal not in checks[-1].readings:
        return value
    latest = checks[-1].readings[signal]
    corrected = analysers.drift_corrected(
        value,
        zero_gas=latest.zero_gas,
        span_gas=latest.span_gas,
        pre_zero=latest.zero,
        post_zero=latest.zero,
        pre_span=latest.span,
        post_span=latest.span,
    )
    return float(corrected)


def _methane_ppm(cutter: Cutter, *, thc: float, through_cutter: float) -> float:
    methane_efficiency = cutter.methane_efficiency or 0
    if cutter.spanned_with == "methane-through":
        through_cutter = analysers.cutter_reading_as_propane(
            through_cutter, methane_efficiency, cutter.methane_response
        )
    ppm = analysers.methane(thc, through_cutter, methane_efficiency, cutter.ethane_efficiency, cutter.methane_response)
    return float(ppm)


def _weigh_the_gas(context: StepContext, run: RecordedRun) -> Waiting[None]:
    prompt = Prompt(
        "Weigh the gas container, and enter the mass of gas used.",
        WeighGas(start_s=run.start_s, end_s=run.end_s),
        {"gas_mass_kg": "Gas used [kg]"},
    )
    settings = yield from context.ask_for_settings(prompt, run.name, lambda numbers: {"vehicle": numbers})
    if settings:
        context.record_finding("The gas is weighed.", settings)
