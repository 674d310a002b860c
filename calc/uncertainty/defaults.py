"""The sources of error that follow from what the regulation allows, for a laboratory that has stated none."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from calc.description.uncertainty import BAG_METHANE, ErrorKind, ErrorSource
from calc.equations.humidity import saturation_pressure
from calc.regulations.allowed_errors import Allowed, AllowedErrors, Linearity
from calc.signals import DILUTED, GASES, gas_of, in_words, label, sentence_subject
from calc.uncertainty.inputs import RunInputs

_ZERO_C_IN_KELVIN = 273.15
_USUAL_DEW_POINT_C = 10.0
_FLOWS = ("air_flow", "fuel_flow", "exhaust_flow", "dilute_flow")
_PRESSURES = ("barometer", "cvs_pressure", "venturi_drop")
_TEMPERATURES = ("air_temperature", "cvs_temperature")
_SPEEDS = ("speed", "pump_speed", "vehicle_speed")
_STATED_FLOWS = {
    "dilution.volume_per_rev_m3": "Tunnel pump's calibration",
    "dilution.k_v": "Venturi's coefficient",
    "dilution.discharge_coefficient": "Venturi's discharge coefficient",
    "bags.volume_l": "Diluted volume",
    "bags.pump.litres_per_rev": "Tunnel pump's volume",
    "particulates.sample_kg": "Gas through the filter",
    "particulates.tunnel_kg": "Gas through the partial-flow tunnel",
}
_WEIGHINGS = ("particulates.tare.mass_mg", "particulates.gross.mass_mg")


@dataclass(frozen=True)
class Default:
    """A source, and the clause that its size is from. Its size is in the glossary's unit."""

    source: ErrorSource
    clause: str


def defaults_for(runs: Sequence[RunInputs]) -> list[Default]:
    """Every default that could apply. The runs of a pair share their instruments, and so their highest readings."""
    allowed = runs[-1].test.rules.allowed_errors
    return [
        *_sensors(runs, allowed),
        *_analysers(runs, allowed),
        *_cutter(runs[-1], allowed),
        *_particulates(allowed),
        *_vehicle(allowed),
    ]


def _bounded(name: str, kind: ErrorKind, targets: Sequence[str], allowed: Allowed, *, bottle: bool = False) -> Default:
    source = ErrorSource.model_construct(
        name=name, kind=kind, applies_to=tuple(targets), bound=allowed.bound, bottle=bottle
    )
    return Default(source, allowed.clause)


def _highest(runs: Sequence[RunInputs], signal: str) -> float:
    return max(run.highest(signal) for run in runs)


def _sensors(runs: Sequence[RunInputs], allowed: AllowedErrors) -> Iterator[Default]:
    clause = allowed.linearity_clause
    lines: dict[str, Linearity] = {
        **dict.fromkeys(_SPEEDS, allowed.speed),
        "torque": allowed.torque,
        **dict.fromkeys(_FLOWS, allowed.flow),
        **dict.fromkeys(_PRESSURES, allowed.pressure),
    }
    for signal, line in lines.items():
        offset = abs(_highest(runs, signal)) * line.offset_pct / 100
        yield _bounded(f"{sentence_subject(signal)}, gain", "gain", [signal], Allowed(line.gain_pct, clause))
        yield _bounded(f"{sentence_subject(signal)}, offset", "offset", [signal], Allowed(offset, clause))
    for signal in _TEMPERATURES:
        offset = (_highest(runs, signal) + _ZERO_C_IN_KELVIN) * allowed.temperature_pct / 100
        yield _bounded(f"{sentence_subject(signal)}, offset", "offset", [signal], Allowed(offset, clause))
    for setting, name in _STATED_FLOWS.items():
        yield _bounded(name, "gain", [setting], Allowed(allowed.flow.gain_pct, clause))

    dew_point = allowed.dew_point_k
    wetter = saturation_pressure(_USUAL_DEW_POINT_C + dew_point.bound) / saturation_pressure(_USUAL_DEW_POINT_C)
    for signal in ("humidity", "relative_humidity"):
        yield _bounded(sentence_subject(signal), "gain", [signal], Allowed(100 * (wetter - 1), dew_point.clause))


def _analysers(runs: Sequence[RunInputs], allowed: AllowedErrors) -> Iterator[Default]:
    test = runs[-1].test
    gases = [gas for gas in (*sorted(GASES), BAG_METHANE) if any(run.has(gas) for run in runs)]
    for gas in gases:
        name = _analyser_name(gas)
        highest = abs(_highest(runs, gas))
        offset = Allowed(highest * allowed.analyser_offset_pct / 100, allowed.linearity_clause)
        yield _bounded(f"{name}, gain", "gain", [gas], allowed.analyser_gain_pct)
        yield _bounded(f"{name}, offset", "offset", [gas], offset)
        yield _bounded(f"{name}, delay", "delay", [gas], allowed.delay_s)

    # Two FIDs are zeroed on one bottle. They are also spanned on one, unless the cutter's has methane.
    on_methane = test.cutter is not None and test.cutter.spanned_with == "methane-through"
    for on_one_bottle in _by_bottle(gases, fids_share=not on_methane):
        name = f"Span gas for {in_words(*map(_known_as, on_one_bottle[:1]))}"
        yield _bounded(name, "gain", on_one_bottle, allowed.span_gas_pct, bottle=True)
    is_diluted = test.exhaust.sampling == "diluted" or bool(test.bags)
    impurities = allowed.diluted_zero_gas_ppm if is_diluted else allowed.raw_zero_gas_ppm
    for on_one_bottle in _by_bottle(gases, fids_share=True):
        if impurity := impurities.get(gas_of(on_one_bottle[0])):
            name = f"Zero gas for {in_words(*map(_known_as, on_one_bottle[:1]))}"
            yield _bounded(name, "offset", on_one_bottle, Allowed(impurity, allowed.zero_gas_clause), bottle=True)


def _analyser_name(gas: str) -> str:
    name = "Cutter FID" if gas_of(gas) == "hc_cutter" else f"{label(gas_of(gas))} analyser"
    return f"{name} (diluted)" if gas.endswith(DILUTED) else name


def _known_as(gas: str) -> str:
    return label(gas) if gas == BAG_METHANE else gas


def _by_bottle(gases: Sequence[str], *, fids_share: bool) -> list[list[str]]:
    """The analysers in groups that share a bottle. The FID without the cutter is the first of its group."""
    groups: dict[str, list[str]] = {}
    for gas in sorted(gases, key=lambda gas: gas_of(gas) == "hc_cutter"):
        groups.setdefault(gas.replace("hc_cutter", "thc") if fids_share else gas, []).append(gas)
    return list(groups.values())


def _cutter(run: RunInputs, allowed: AllowedErrors) -> Iterator[Default]:
    """An efficiency is 1 less the ratio of two readings. That ratio is taken to be as good as a reading."""
    responses = ["cutter.methane_response", "vehicle.methane_response"]
    yield _bounded("FID's methane response", "gain", responses, allowed.methane_response_pct)
    accuracy = allowed.analyser_gain_pct
    for gas in ("methane", "ethane"):
        setting = f"cutter.{gas}_efficiency"
        for efficiency in run.stated_values(setting):
            bound = Allowed((1 - efficiency) * accuracy.bound / 100, f"derived from {accuracy.clause}")
            yield _bounded(f"Cutter's {gas} efficiency", "offset", [setting], bound)


def _particulates(allowed: AllowedErrors) -> Iterator[Default]:
    for signal in ("partial_dilute_flow", "partial_diluent_flow"):
        yield _bounded(f"{sentence_subject(signal)}, gain", "gain", [signal], allowed.partial_flow_pct)
    yield _bounded("Exhaust sampled", "gain", ["particulates.exhaust_sample_kg"], allowed.exhaust_sample_pct)
    balance = ErrorSource.model_construct(
        name="Balance", kind="noise", applies_to=_WEIGHINGS, standard=allowed.balance_mg.bound
    )
    yield Default(balance, allowed.balance_mg.clause)
    yield _bounded("Filter's change between its weighings", "noise", _WEIGHINGS[1:], allowed.filter_mg)


def _vehicle(allowed: AllowedErrors) -> Iterator[Default]:
    yield _bounded("Distance", "gain", ["bags.distance_km"], Allowed(allowed.speed.gain_pct, allowed.linearity_clause))
    if allowed.gas_mass_pct:
        yield _bounded("Weighing of the gas", "gain", ["vehicle.gas_mass_kg"], allowed.gas_mass_pct)
