"""A cell file: the instruments, their signals and the safety limits."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from itertools import takewhile
from pathlib import Path
from typing import Any, Self

from pydantic import Field, model_validator

from calc.description.paperwork import CalibrationCertificate, Day, Laboratory
from calc.description.sampling import Cutter, Dilution
from calc.description.section import Name, NotNegative, Positive, Section
from calc.description.uncertainty import StatedUncertainty
from calc.signals import GASES, LATER_NAMES, SIGNALS, gas_of
from daq.config.dbc_signals import with_dbc_signals_laid_out
from daq.config.file_kinds import refuse_a_description
from daq.config.interlocks import Interlock, check_interlocks
from daq.config.outputs import check_outputs, valves_of_signals
from daq.config.toml_files import Key, TomlTable, read_toml, section, value_at
from daq.config.torque_control import TorqueControl
from daq.config.validation import KeyProblem, Refusal, validated
from daq.errors import InputError
from daq.units import Conversion, conversion
from drivers.catalogue import check_bus, driver_names, driver_type
from drivers.profiles.base import Channel, Profile

MOST_INSTRUMENTS = 100
MOST_SIGNALS = 1000
SET_POINTS = ("speed_ref", "torque_ref")
NAME = re.compile(r"\w[\w -]{0,39}")
"""Of an instrument or a signal."""
NAME_ADVICE = "Use up to 40 letters, digits, spaces, _ or - for its name."
_GASES_THAT_NEED_A_BASIS = frozenset({"nox", "co", "co2", "thc", "hc_cutter", "o2", "nh3"})
"""The name of a gas that was added later may be in a cell file already, for a signal of the laboratory's own.

Without a basis, such a signal is still recorded, and the result says that it was not evaluated.
"""


class Limit(Section):
    """[[limits]]: safety levels on one signal, in its glossary unit if it has one."""

    signal: Name = Field(title="Signal")
    """The signal to watch."""
    warn_above: float | None = Field(None, title="Warn above [unit]")
    """A higher reading raises an alarm."""
    warn_below: float | None = Field(None, title="Warn below [unit]")
    """A lower reading raises an alarm."""
    abort_above: float | None = Field(None, title="Abort above [unit]")
    """A higher reading aborts the test, and stops the engine."""
    abort_below: float | None = Field(None, title="Abort below [unit]")
    """A lower reading aborts the test, and stops the engine."""
    hold_s: NotNegative = Field(0.0, title="For at least [s]")
    """For how long the signal must stay beyond a level, without a break."""
    when_running: bool = Field(False, title="Only while running")
    """The limit then applies only after the engine has been above 300 rpm for 5 s."""

    @model_validator(mode="after")
    def _has_a_level(self) -> Self:
        in_order = (self.abort_below, self.warn_below, self.warn_above, self.abort_above)
        levels = [level for level in in_order if level is not None]
        if not levels:
            raise ValueError("a limit needs warn_above, warn_below, abort_above or abort_below")
        if levels != sorted(levels):
            raise ValueError("the levels must rise in the order abort_below, warn_below, warn_above, abort_above")
        return self


class CheckSettings(Section):
    """[checks]: the bottles that the periodic checks use, and for how long each check holds."""

    methane_ppm: Positive | None = Field(None, title="Methane bottle [ppm]")
    """For the checks of the FID's methane response and of the cutter."""
    ethane_ppmc1: Positive | None = Field(None, title="Ethane bottle [ppmC1]")
    """For the check of the cutter."""
    bottles: Mapping[str, str] = Field({}, title="Certificate numbers")
    """Each bottle's serial or certificate number, by its gas. The report prints them."""
    bottles_expire: Mapping[str, Day] = Field({}, title="Bottles valid until")
    """The last day of each bottle's certificate, as in 2026-03-31. The report of a later test says it had run out."""
    valid_days: Mapping[str, Positive] = Field({}, title="Valid for [days]")
    """For how long a check holds, in place of the regulation's interval."""


class CellKeys(Section):
    """The cell file's top level. Each instrument's table is checked afterwards, by its driver's profile."""

    usual_keys = ["name", "limits", "interlocks"]

    name: str = Field("", title="Name")
    """The cell's name in the window and the report. If empty: the name of its file."""
    instruments: Mapping[str, Mapping[str, Any]] = Field(min_length=1, max_length=MOST_INSTRUMENTS, title="Instruments")
    """Each analyser, meter and controller that emcell talks to."""
    limits: tuple[Limit, ...] = Field((), max_length=MOST_SIGNALS, title="Safety limits")
    """Levels that raise an alarm or abort the test. They are not the cell's emergency stop."""
    interlocks: tuple[Interlock, ...] = Field((), max_length=MOST_SIGNALS, title="Interlocks")
    """Switches, such as a door's, that forbid the engine's start or abort the test."""
    torque_control: TorqueControl | None = Field(None, title="Torque control")
    """The gains with which emcell holds a torque, in a cell that has a speed command and a separate throttle."""
    cutter: Cutter | None = Field(None, title="Non-methane cutter")
    """Its efficiencies, and the FID's response to methane. The periodic checks replace these figures."""
    dilution: Dilution | None = Field(None, title="Dilution tunnel")
    """The full-flow tunnel, and its flow meter's calibration."""
    checks: CheckSettings = Field(CheckSettings(), title="Periodic checks")
    """The bottles that they use, and for how long each check holds."""
    uncertainty: StatedUncertainty = Field(StatedUncertainty(), title="Uncertainty")
    """The certificates of the instruments and the bottles. Every session keeps them."""
    laboratory: Laboratory = Field(Laboratory(), title="Laboratory")
    """Who issues the reports on this cell's tests."""
    calibrations: Mapping[str, CalibrationCertificate] = Field({}, title="Calibrations")
    """The certificate and the dates for each signal's instrument. The report prints them."""
    simulation: Mapping[str, Any] | None = Field(None, title="Simulation")
    """While this is here, the instruments are simulated, and every result says so."""


@dataclass(frozen=True, kw_only=True)
class CellSignal:
    """One signal of a cell: the instrument that gives it, and how its readings are converted."""

    instrument: str
    channel: Channel
    unit: str
    """In which it is recorded."""
    conversion: Conversion

    def converted(self, value: float | None) -> float | None:
        """A figure from the cell file, such as a span gas, in the unit in which the signal is recorded."""
        return None if value is None else float(self.conversion.apply(value))


@dataclass(frozen=True, kw_only=True)
class Cell:
    """A test cell, as its cell file describes it."""

    path: Path
    name: str
    table: TomlTable
    """The file as it was written, with the layout of each DBC signal."""
    instruments: Mapping[str, Profile]
    signals: Mapping[str, CellSignal]
    limits: tuple[Limit, ...]
    interlocks: tuple[Interlock, ...] = ()
    torque_control: TorqueControl | None = None
    cutter: Cutter | None
    checks: CheckSettings
    uncertainty: StatedUncertainty
    simulation: Mapping[str, Any] | None
    """None for a cell with real instruments."""

    @property
    def units(self) -> dict[str, str]:
        """The unit in which each signal comes from its instrument."""
        return {name: signal.channel.unit for name, signal in self.signals.items()}

    @property
    def gases(self) -> list[str]:
        """The signals that are gases for the calculation."""
        return [name for name, signal in self.signals.items() if name in GASES and signal.channel.basis]

    def signals_of(self, instrument: str) -> list[str]:
        return [name for name, signal in self.signals.items() if signal.instrument == instrument]

    def analyser_of(self, signal: str) -> str:
        """What switches a signal's gas: its set of valves, or else its instrument."""
        return self._valves_of_signals.get(signal, self.signals[signal].instrument)

    @cached_property
    def _valves_of_signals(self) -> dict[str, str]:
        return valves_of_signals(self.table)

    def signals_behind(self, analyser: str) -> list[str]:
        """The reverse of `analyser_of`."""
        return [name for name in self.signals if self.analyser_of(name) == analyser]

    def period_s(self, signal: str) -> float:
        """The time between two readings of a signal."""
        return self.instruments[self.signals[signal].instrument].period_s(signal)

    def settings(self) -> TomlTable:
        """What the calculation must know of the instruments, as part of a test description."""
        signals = {}
        for name, signal in self.signals.items():
            channel = signal.channel
            keys = {"basis": channel.basis, "delay_s": channel.delay_s}
            if name in self.gases:
                signals[name] = {**keys, "full_scale": signal.converted(channel.full_scale)}
            elif name in SIGNALS and name not in GASES and channel.delay_s and signal.unit == SIGNALS[name].unit:
                signals[name] = {**keys, "full_scale": None}
        tables: TomlTable = {key: self.table[key] for key in ("cutter", "dilution") if key in self.table}
        if self.uncertainty.model_fields_set:
            tables["uncertainty"] = self._uncertainty_settings()
        return {"signals": signals, **tables}

    def _uncertainty_settings(self) -> TomlTable:
        """The cell's sources have a key of their own, so that a description adds to them."""

        def scale_of(name: str) -> float:
            return self.signals[name].conversion.scale if name in self.signals else 1.0

        table = self.uncertainty.model_dump(mode="json", exclude_unset=True)
        sources = table.pop("sources", [])
        return {**table, "cell_sources": sources, "unit_scales": self.uncertainty.scales_by(scale_of)}


def load_cell(path: Path) -> Cell:
    return cell_from(read_toml(path), path)


def cell_from(table: TomlTable, path: Path, *, is_whole: bool = True) -> Cell:
    """Check a cell file's table. The problems of all its instruments are reported together.

    Unless it `is_whole`, its valves may be those of analysers that were left out.
    """
    place = str(path)
    refuse_a_description(table, place)
    table = with_dbc_signals_laid_out(table, path)
    keys = validated(CellKeys, table, place)
    instruments: dict[str, Profile] = {}
    signals: dict[str, CellSignal] = {}
    refusals = []
    for name, instrument_table in keys.instruments.items():
        try:
            instruments[name] = _profile(name, instrument_table, place)
            for signal, channel in instruments[name].signals.items():
                signals[signal] = _signal(signal, channel, instrument=name, others=signals, place=place)
        except Refusal as refusal:
            refusals.append(refusal)
    if refusals:
        problems = [problem for refusal in refusals for problem in refusal.problems]
        raise Refusal("\n".join(map(str, refusals)), *problems)
    _check_shared_ports(instruments, place)
    if len(signals) > MOST_SIGNALS:
        raise InputError(f"{place}: it has over {MOST_SIGNALS} signals. Leave some out.")
    _check_limits_have_signals(keys.limits, signals, place)
    if is_whole:
        check_outputs(instruments, [name for name, signal in signals.items() if signal.channel.basis], place)
    check_interlocks(keys.interlocks, {name: signal.channel for name, signal in signals.items()}, place)
    return Cell(
        path=path,
        name=keys.name or path.stem,
        table=table,
        instruments=instruments,
        signals=signals,
        limits=keys.limits,
        interlocks=keys.interlocks,
        torque_control=keys.torque_control,
        cutter=keys.cutter,
        checks=keys.checks,
        uncertainty=keys.uncertainty,
        simulation=keys.simulation,
    )


def with_one_instrument(table: TomlTable, name: str, place: str) -> TomlTable:
    """A cell file's table with only what it takes to talk to one instrument. The rest may still be unfinished."""
    refuse_a_description(table, place)
    instruments = section(table, "instruments", place)
    if name not in instruments:
        raise InputError(f'{place}: it has no instrument "{name}". Choose from {", ".join(instruments)}.')
    alone: TomlTable = {"instruments": {name: instruments[name]}}
    if "simulation" in table:
        alone["simulation"] = section(table, "simulation", place)
        for key, by_signal in alone["simulation"].items():
            if isinstance(by_signal, Mapping):
                own = [signal for signal in by_signal if value_at(instruments, (name, "signals", signal))]
                alone["simulation"][key] = {signal: by_signal[signal] for signal in own}
    return alone


def _check_shared_ports(instruments: Mapping[str, Profile], place: str) -> None:
    """The fault is laid at the port of the instrument that comes later in the file."""
    for name, profile in instruments.items():
        earlier = takewhile(name.__ne__, instruments)
        neighbours = {other: instruments[other] for other in earlier if instruments[other].port == profile.port}
        try:
            check_bus({**neighbours, name: profile})
        except ValueError as error:
            raise Refusal(f"{place}: {error}.", KeyProblem(("instruments", name, "port"), f"{error}.")) from None


def _check_limits_have_signals(limits: tuple[Limit, ...], signals: Mapping[str, CellSignal], place: str) -> None:
    for number, limit in enumerate(limits, 1):
        needed = {"signal": limit.signal}
        if limit.when_running:
            needed["when_running"] = "speed"
        for key, signal in needed.items():
            if signal not in signals:
                raise Refusal(
                    f'{place}: a limit needs "{signal}", which no instrument has. Choose from {", ".join(signals)}.',
                    KeyProblem(("limits", str(number), key), f'needs "{signal}", which no instrument has.'),
                )


def _profile(name: str, table: Mapping[str, Any], place: str) -> Profile:
    at = ("instruments", name)
    if not NAME.fullmatch(name):
        message = f"{place}: name the instrument {name[:50]!r} with up to 40 letters, digits, spaces, _ or -."
        raise Refusal(message, KeyProblem(at, NAME_ADVICE))
    driver = str(table.get("driver")).strip().lower()
    where = f"{place}: [instruments.{name}]"
    try:
        profile_type = driver_type(driver).profile_type
    except KeyError:
        nearest = get_close_matches(driver, driver_names(), n=1)
        mend = f'Did you mean "{nearest[0]}"?' if nearest else f"Choose from {', '.join(driver_names())}."
        if "driver" not in table:
            raise Refusal(f"{where} driver is missing. {mend}", _missing((*at, "driver"))) from None
        advice = f'"{driver}" is not known. {mend}'
        raise Refusal(f"{where} driver {advice}", KeyProblem((*at, "driver"), advice)) from None
    except ValueError as error:
        raise Refusal(f"{where} {error}.", KeyProblem((*at, "driver"), f"{error}.")) from None
    return validated(profile_type, {**table, "driver": driver}, place, at=at)


def _missing(key: Key) -> KeyProblem:
    return KeyProblem(key, "is needed.", "missing")


def _signal(
    name: str, channel: Channel, *, instrument: str, others: Mapping[str, CellSignal], place: str
) -> CellSignal:
    at = ("instruments", instrument, "signals", name)
    where = f"{place}: [{'.'.join(at)}]"

    def refusal(advice: str, *key: str) -> Refusal:
        return Refusal(f"{where} {advice}", KeyProblem((*at, *key), advice))

    if name in others:
        raise refusal(f"is also a signal of {others[name].instrument}. Rename one of them.")
    if name in ("time", *SET_POINTS) or not NAME.fullmatch(name):
        raise refusal("cannot be a signal's name. Use up to 40 letters, digits or _, and not time or a set point.")
    _check_basis(name, channel, where=where, key=(*at, "basis"))
    if is_the_laboratorys_own(name, unit=channel.unit) or (name in GASES and channel.basis is None):
        return CellSignal(instrument=instrument, channel=channel, unit=channel.unit, conversion=Conversion())

    if channel.span_gas and not channel.zero_gas < channel.span_gas <= (channel.full_scale or channel.span_gas):
        raise refusal(f"span_gas must lie between zero_gas and full_scale. All are in {channel.unit}.", "span_gas")
    unit = SIGNALS[name].unit
    try:
        into_unit = conversion(channel.unit, unit, channel.density_kg_per_m3)
    except InputError as error:
        raise refusal(str(error), "unit") from None
    return CellSignal(instrument=instrument, channel=channel, unit=unit, conversion=into_unit)


def is_the_laboratorys_own(name: str, *, unit: str) -> bool:
    """Whether a signal keeps the unit that its instrument sends.

    One of the glossary's later names does so in any other unit, since a safety limit may be written in that unit.
    """
    if name not in LATER_NAMES:
        return name not in SIGNALS
    try:
        return conversion(unit, SIGNALS[name].unit) != Conversion()
    except InputError:
        return True


def _check_basis(name: str, channel: Channel, *, where: str, key: Key) -> None:
    """A gas must say whether it is measured dry or wet, and nothing else may."""
    if name in GASES:
        if channel.basis is None and gas_of(name) in _GASES_THAT_NEED_A_BASIS:
            raise Refusal(f'{where} must say how the gas is measured. Add basis = "dry" or "wet".', _missing(key))
    elif channel.basis and name in SIGNALS:
        raise Refusal(f"{where} is not a gas. Remove basis.", KeyProblem(key, "is only for a gas. Empty it."))
    elif channel.basis and (nearest := get_close_matches(name, GASES, n=1, cutoff=0.8)):
        # A gas under a misspelt name would be recorded and silently left out of the result.
        advice = f"is not a gas that emcell knows. Did you mean {nearest[0]}?"
        raise Refusal(f"{where} {advice} If not, remove basis.", KeyProblem(key[:-1], advice))
