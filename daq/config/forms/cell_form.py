"""The form for a cell file. Each instrument has the fields of its driver's profile, which may be a plug-in's."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

from calc.signals import GASES, LATER_NAMES, SIGNALS, label
from daq.config.calibration import PERIODIC
from daq.config.cell import SET_POINTS, CellKeys, cell_from
from daq.config.dbc_signals import with_dbc_signals_assumed
from daq.config.forms.fields import FormField
from daq.config.forms.from_models import form_of
from daq.config.forms.output_form import for_outputs
from daq.config.forms.problems import FormProblem, problems_of
from daq.config.forms.signal_choices import signal_choices, source_choices, unit_choices
from daq.config.forms.tunnel import suits_the_meter
from daq.config.interlocks import ACTION_TITLES
from daq.config.toml_files import Key, TomlTable, value_at
from daq.config.validation import validated
from daq.errors import InputError
from drivers.catalogue import driver_names, driver_type
from drivers.profiles.base import Profile
from drivers.profiles.output_profile import OutputProfile
from drivers.profiles.simulation import Simulation

_PLACE = "the cell file"
_FIRST_KEYS = ("driver", "port")
_ONLY_FOR_A_GAS = frozenset({"basis", "zero_gas", "span_gas"})
_USUAL_ONLY_FOR_A_GAS = frozenset({*_ONLY_FOR_A_GAS, "delay_s", "full_scale"})


class _CellFile(CellKeys):
    """The cell file, with the table that only the simulators check."""

    simulation: Simulation | None = None  # type: ignore[assignment]


def cell_form(table: TomlTable) -> FormField:
    """The fields for a cell file as it stands, however unfinished."""
    return form_of(_CellFile, table).tailored(partial(_tailor, table))


def cell_problems(table: TomlTable) -> list[FormProblem]:
    """What keeps a cell file from being used, each at its field."""
    try:
        cell = cell_from(with_dbc_signals_assumed(table), Path(_PLACE))
        validated(Simulation, cell.simulation or {}, _PLACE, at=["simulation"])
    except InputError as error:
        return problems_of(error, cell_form(table), place=_PLACE)
    return []


def signals_in(table: TomlTable) -> dict[str, Key]:
    """The key of each signal that a cell file names."""
    return {
        signal: ("instruments", instrument, "signals", signal)
        for instrument in _names_in(table.get("instruments"))
        for signal in _names_in(value_at(table, ("instruments", instrument, "signals")))
    }


def unit_of(signal: str, table: TomlTable) -> Any:
    """The unit that a cell file states for a signal, or None."""
    key = signals_in(table).get(signal)
    return value_at(table, (*key, "unit")) if key else None


def has_a_span_gas(table: TomlTable) -> bool:
    return any(value_at(table, (*key, "span_gas")) for name, key in signals_in(table).items() if name in GASES)


@cache
def driver_titles() -> dict[str, str]:
    """What to call each driver that is installed, by its name, in the order of the alphabet."""
    titles: dict[str, str] = {}
    for name in driver_names():
        profile = _profile_type(name)
        title = profile.model_config.get("title")
        is_inherited = any(title == getattr(base, "model_config", {}).get("title") for base in profile.__bases__)
        titles[name] = name if not title or is_inherited or title in titles.values() else title
    return dict(sorted(titles.items(), key=lambda item: item[1].lower()))


@cache
def _profile_type(driver: str) -> type[Profile]:
    """For a driver that is unknown or broken, the keys that every instrument has."""
    with suppress(KeyError, ValueError):
        return driver_type(driver).profile_type
    return Profile


def _names_in(table: Any) -> list[str]:
    return list(table) if isinstance(table, Mapping) else []


def _tailor(table: TomlTable, field: FormField) -> FormField | None:
    """What the models cannot say, since it depends on the rest of the file."""
    is_empty = value_at(table, field.key) is None
    match field.key:
        case ("instruments", name):
            return _instrument(
                name, value_at(table, field.key), gases=[each for each in signals_in(table) if each in GASES]
            )
        case ("instruments", _, "driver"):
            return replace(field, kind="choice", choices=driver_titles())
        case ("instruments", _, "port"):
            return replace(field, kind="port")
        case ("instruments", _, "dbc"):
            return replace(field, kind="file")
        case ("instruments", _, "signals"):
            taken = {"time", *SET_POINTS, *signals_in(table)}
            names = signal_choices(name for name in SIGNALS if name not in taken)
            return replace(field, choices=names, blanks={"Add a signal": {}})
        case ("instruments", _, "signals", signal, *_):
            return _signal_key(field, signal, table)
        case ("limits",):
            return replace(field, blanks={"Add a limit": {}})
        case ("interlocks",):
            return replace(field, blanks={"Add an interlock": {}})
        case ("interlocks", _, "action"):
            return replace(field, choices=ACTION_TITLES)
        case ("limits", number, name) if name != "signal":
            signal = str(value_at(table, ("limits", number, "signal"))).lower()
            is_converted = signal in SIGNALS and signal not in LATER_NAMES
            return field.in_unit(SIGNALS[signal].unit if is_converted else unit_of(signal, table))
        case ("dilution", name) if is_empty and not suits_the_meter(name, table):
            return None
        case ("checks", "valid_days"):
            return replace(field, choices={name: check.title for name, check in PERIODIC.items()})
        case ("checks", "valid_days", name) if name in PERIODIC:
            return replace(field, label=PERIODIC[name].title)
        case ("laboratory", "logo"):
            return replace(field, kind="file")
        case ("calibrations",):
            return replace(field, choices=signal_choices(signals_in(table)))
        case ("checks", "bottles" | "bottles_expire"):
            return replace(field, choices=signal_choices(name for name in signals_in(table) if name in GASES))
        case ("uncertainty", "sources", _, "applies_to", _):
            return replace(field, choices=source_choices(signals_in(table)))
        case ("simulation", _) if field.kind == "mapping":
            return replace(field, choices=signal_choices(signals_in(table)))
        case (*_, "signal") if field.kind == "text":
            return replace(field, kind="choice", choices=signal_choices(signals_in(table)))
    return field.in_unit(value_at(table, (*field.key[:-1], "unit")))


def _instrument(name: str, table: Any, *, gases: list[str]) -> FormField:
    driver = str(value_at(table, ("driver",))).strip().lower()
    profile = _profile_type(driver)
    form = form_of(profile, table, at=("instruments", name))
    if issubclass(profile, OutputProfile):
        form = form.tailored(partial(for_outputs, profile, table, gases))
    children = sorted(form.children, key=lambda child: child.key[-1] not in _FIRST_KEYS)
    if driver not in driver_titles():  # only a driver can say what its other keys mean
        children = children[: len(_FIRST_KEYS)]
    return replace(form, label=name, removable=True, children=tuple(children))


def _signal_key(field: FormField, signal: str, table: TomlTable) -> FormField | None:
    at = field.key[:4]
    name = field.key[-1]
    if field.key == at:
        return replace(field, label=label(signal))
    if name == "unit":
        return replace(field, choices=unit_choices(signal) | dict(field.choices))
    if name in _ONLY_FOR_A_GAS and signal in SIGNALS and signal not in GASES and value_at(table, field.key) is None:
        return None
    if name in _USUAL_ONLY_FOR_A_GAS and signal not in GASES:
        field = replace(field, usual=False)
    return field.in_unit(value_at(table, (*at, "unit")))
