"""What the form of an instrument with outputs takes from the rest of its table."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from daq.config.forms.fields import FormField, as_choices
from daq.config.forms.signal_choices import signal_choices
from daq.config.toml_files import value_at
from drivers.profiles.io_modules import Kind, ModuleProfile, is_digital
from drivers.profiles.modbus import TABLES_OF_BITS
from drivers.profiles.output_profile import OutputProfile

_TERMINALS_OFFERED = 16
_SET_POINT_UNITS = {"speed": "rpm", "torque": "Nm", "demand": "%", "demand_2": "%"}
_THROTTLE_LABELS = {"at_low": "At idle", "at_high": "At full throttle"}
_BUILT_INTO_A_MODULE = frozenset({"function", "float_order"})
_NOT_FOR_A_BIT = frozenset({"scale", "offset", "type", "bipolar", "flag_bits", "input_ends", "invalid"})


def for_outputs(profile: type[OutputProfile], table: Any, gases: Iterable[str], field: FormField) -> FormField | None:
    """`table` is the instrument's, and `gases` are the whole cell's."""
    key = field.key[2:]
    is_empty = value_at(table, key) is None
    is_a_module = issubclass(profile, ModuleProfile)
    match key:
        case (name,) if is_a_module and is_empty and name in _BUILT_INTO_A_MODULE:
            return None
        case ("baud" | "framing" | "unit_id",) if is_a_module:
            return replace(field, usual=False)
        case ("outputs",):
            return replace(field, usual=True)
        case ("watchdog_s" | "watchdog_waiver",) if value_at(table, ("outputs",)) is not None:
            return replace(field, usual=True)
        case ("watchdog_action",) if value_at(table, ("outputs", "watchdog")) is not None:
            return replace(field, usual=True)
        case ("valves",):
            return replace(field, blanks={"Add a set of valves": {}})
        case ("bags",):
            return replace(field, blanks={"Add a bag": {}})
        case ("valves", name):
            return replace(field, label=name)
        case ("valves", _, "signals"):
            return replace(field, blanks={"Add a gas": ""})
        case ("valves", _, "signals", _):
            return replace(
                field,
                label="Gas",
                help="Its analyser is behind these valves.",
                kind="choice",
                choices=signal_choices(gases),
            )
        case ("bags", number):
            return replace(field, label=f"Bag {number}")
        case (*_, "terminal") if issubclass(profile, ModuleProfile):
            names = profile.terminal_names(*_kinds_of_terminal(key), most=_TERMINALS_OFFERED)
            return replace(field, choices=as_choices(names))
        case ("outputs", "demand" | "demand_2", "low" | "high") if is_empty:
            return None
        case ("outputs", "demand" | "demand_2", name) if name in _THROTTLE_LABELS:
            return replace(field, label=_THROTTLE_LABELS[name] + (" [V]" if is_a_module else ""))
        case ("outputs", output, "low" | "high" as name) if output in _SET_POINT_UNITS:
            hint = "" if name == "high" else field.hint
            return replace(field, label=f"{field.label} [{_SET_POINT_UNITS[output]}]", hint=hint)
        case ("signals", signal, name) if is_empty and name in _NOT_FOR_A_BIT | {"inverted", "unit"}:
            return _for_a_bit(field) if _is_a_bit(value_at(table, ("signals", signal))) else field
    return field


def _kinds_of_terminal(key: tuple[str, ...]) -> tuple[Kind, ...]:
    if key[0] == "signals":
        return "analogue input", "digital input"
    is_a_set_point = key[0] == "outputs" and key[1] in _SET_POINT_UNITS
    return ("analogue output",) if is_a_set_point else ("digital output",)


def _is_a_bit(signal: Any) -> bool:
    in_a_table_of_bits = value_at(signal, ("table",)) in TABLES_OF_BITS
    return in_a_table_of_bits or value_at(signal, ("bit",)) is not None or is_digital(value_at(signal, ("terminal",)))


def _for_a_bit(field: FormField) -> FormField | None:
    name = field.key[-1]
    if name == "inverted":
        return replace(field, usual=True)
    return replace(field, required=False, usual=False) if name in ("unit", "type") else None
