"""A test description on disk: the calculation's settings, a log's columns and a live test's procedure."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field

from calc.cycles.catalogue import MOTORING, regulation_of
from calc.description.model import Description
from calc.description.section import Name, NotNegative, Positive, Section
from calc.description.uncertainty import Uncertainty
from calc.errors import SetupError
from calc.signals import SIGNALS
from daq.config.calibration import PERIODIC
from daq.config.export_record import ExportRecord
from daq.config.file_kinds import refuse_a_cell_file
from daq.config.toml_files import Key, TomlTable, merged, read_toml, section, without
from daq.config.validation import KeyProblem, Refusal, validated
from daq.errors import InputError
from daq.importers.curves import read_curves, read_cycle, read_demand_map, read_motoring_curve
from daq.importers.settings import Column, Layout
from daq.units import Conversion, conversion
from drivers.codecs.j1939_parameters import QUANTITIES

StepName = Literal[
    "map", "warm-up", "soak", "zero-span", "background", "run", "cold-run", "hot-run", "weigh", "bags",
    "leak", "response", "linearity", "converter", "methane-response", "cutter", "monitor", "demand-map",
]  # fmt: skip
STEP_TITLES = {
    "zero-span": "Zero and span",
    "run": "Run the cycle",
    "cold-run": "Cold run",
    "soak": "Soak",
    "hot-run": "Hot run",
    "warm-up": "Warm up",
    "map": "Map the engine",
    "demand-map": "Map the demand",
    "background": "Background",
    "weigh": "Weigh the filter",
    "bags": "Read the bags",
    "monitor": "Monitor",
} | {name: check.title for name, check in PERIODIC.items()}
"""What a form calls each step."""
RUNS = ("cold", "hot")
REGENERATION_LISTS = ("runs_without", "runs_during")
"""The keys of [regeneration] that may name the files of earlier tests."""
PARENT_LISTS = ("petrol", "gas_a", "gas_b")
"""The same for each of the [[parents]]."""
KEYS_IN_THE_SIGNALS_UNIT = frozenset({"drift", "full_scale", "background", "bag", "constant"})


ColumnName = Annotated[int, Field(ge=1, strict=True)] | str
_MOST_OTHER_LOGS = 8


class Procedure(Section):
    """[procedure]: the steps of a live test, and their settings."""

    usual_keys = ["steps", "map_to_rpm"]

    steps: tuple[StepName, ...] = Field(("zero-span", "run", "zero-span"), min_length=1, max_length=100, title="Steps")
    """What the test does, in order."""
    soak_s: NotNegative | None = Field(None, title="Soak [s]")
    """For how long the engine stands in a soak. If empty: as the regulation says."""
    warm_up_s: Positive = Field(600.0, title="Warm-up [s]")
    """For how long the engine is warmed up. With temperatures to wait for, it is the longest time."""
    warm_up_until: tuple[Literal["coolant_temperature", "oil_temperature"], ...] = Field((), title="Until steady")
    """The warm-up ends once these have stayed within 2 % of their means for 2 min."""
    warm_above_c: float = Field(60.0, ge=0, le=150, title="Warm above [°C]")
    """A steady temperature below this does not end the warm-up."""
    map_to_rpm: Positive | None = Field(None, title="Map up to [rpm]")
    """The highest speed that is safe. Mapping needs it, and so does a warm-up without a full-load curve."""
    bag_ends_s: tuple[Positive, ...] | None = Field(None, title="Bags end at [s]")
    """The second of the cycle at which each bag is full."""


class ColumnKeys(Section):
    """The keys of [signals.NAME] that say how to read it from a log."""

    usual_keys = ["column", "unit"]

    column: ColumnName | None = Field(None, title="Column")
    """Its header in the log, or its number from 1. If empty: the signal's name."""
    log: Name | None = Field(None, title="From the other log")
    """The name of one of the other logs, if the signal is in that file. If empty: the log itself."""
    unit: str | None = Field(None, title="Unit")
    """That of the log's column, and of the figures that are given here. If empty: as recorded."""
    not_available: tuple[float | str, ...] | float | str = Field((), title="No-data codes")
    """Numbers or words that mark a missing reading, as the log writes them."""
    density_kg_per_m3: Positive | None = Field(None, title="Density [kg/m³]")
    """It turns a volume flow into a mass flow."""
    scale: float = Field(1.0, title="Scale")
    """Each number in the log is multiplied by this. The product is in the unit."""
    spn: int | None = Field(None, title="SPN")
    """In a log of raw CAN frames: a J1939 parameter by its number, such as 190 for the engine's speed."""
    quantity: str | None = Field(None, title="J1939 quantity", examples=QUANTITIES)
    """In a log of raw CAN frames: a J1939 parameter by its name, or the net torque."""
    dbc_signal: str | None = Field(None, title="Signal in the DBC file")
    """In a log of raw CAN frames: its name in the log's DBC file, or MESSAGE.SIGNAL."""
    source: int | None = Field(None, ge=0, le=253, title="Source address")
    """Of the controller that sends it. If empty: the engine, or else the only one."""


class LogKeys(Section):
    """[log]: what cannot always be detected about a log's file."""

    usual_keys = ["sheet", "encoding", "decimal", "date_order"]

    sheet: str | None = Field(None, title="Sheet")
    """Needed if several sheets hold numbers. If empty: detected."""
    encoding: str | None = Field(None, title="Encoding")
    """Needed if the headers come out garbled. If empty: detected."""
    decimal: Literal[".", ","] | None = Field(None, title="Decimal mark")
    """Needed if every number looks like 1.500, which may be 1.5 or 1500. If empty: detected."""
    date_order: Literal["dmy", "mdy"] | None = Field(None, title="Order in a date")
    """Whether the day (dmy) or the month (mdy) comes first. If empty: detected."""
    dbc: str | None = Field(None, title="DBC file")
    """For raw CAN frames with signals that emcell does not know. Its name counts from this description's folder."""
    subtract_parasitic_losses: bool = Field(False, title="Subtract parasitic losses")
    """For raw CAN frames: whether the net torque is also less SPN 2978. Ask the engine's maker."""

    def layout(self, folder: Path) -> Layout:
        keys = self.model_dump(include=set(LogKeys.model_fields) - {"dbc"})
        return Layout(**keys, dbc=folder / self.dbc if self.dbc else None)


class OtherLogKeys(LogKeys):
    """[logs.NAME]: another file that holds some of the signals, with a time of its own."""

    usual_keys = ["file", "offset_s"]

    file: str = Field(title="File")
    """Its name, from the folder of this description."""
    offset_s: float | None = Field(None, ge=-1e10, le=1e10, title="Offset [s]")
    """It is added to the file's times. If empty: both files must have the time of day."""
    time_column: ColumnName | None = Field(None, title="Column of the time")
    """Its header, or its number from 1. If empty: detected."""
    time_unit: str | None = Field(None, title="Unit of the time")
    """Needed if the file gives none. If empty: as recorded."""


@dataclass(frozen=True, kw_only=True)
class OtherLog:
    """Another file of a log, and the signals that are to be read from it."""

    path: Path
    layout: Layout
    time: Column
    offset_s: float | None
    signals: Sequence[str]


@dataclass(frozen=True)
class DescriptionFile:
    """A test description as it was written, before it is checked. The curves and the cycle that it names are read in.

    A method that takes a `run` lays that run's [cold] or [hot] table over the rest.
    """

    place: str = "the test description"
    """What to call it in an error."""
    table: TomlTable = field(default_factory=dict)
    folder: Path = Path()

    def for_run(self, run: str | None) -> TomlTable:
        shared = without(self.table, *RUNS, "procedure")
        if run not in RUNS:
            return merged(shared)
        return merged(shared, section(self.table, run, self.place))

    def laid_over(self, other: "DescriptionFile") -> Self:
        """This file, with the other's keys wherever it has none of its own."""
        return replace(self, table=merged(other.seen_from(self.folder).table, self.table))

    def seen_from(self, folder: Path) -> Self:
        """This file as it would be written in another folder: it still names the same files."""
        if folder.absolute() == self.folder.absolute():
            return self
        table = _with_whole_paths_of_logs(self.table, self.folder)
        for run in table.keys() & RUNS:
            table[run] = _with_whole_paths_of_logs(table[run], self.folder)
        if "regeneration" in table:
            table["regeneration"] = _with_whole_paths(table["regeneration"], REGENERATION_LISTS, self.folder)
        if isinstance(table.get("parents"), list):
            table["parents"] = [_with_whole_paths(parent, PARENT_LISTS, self.folder) for parent in table["parents"]]
        return replace(self, table=table, folder=folder)

    @property
    def procedure(self) -> Procedure:
        return validated(Procedure, self.table.get("procedure", {}), self.place, at=["procedure"])

    def with_steps(self, steps: Sequence[str]) -> Self:
        """This file, with these steps in place of its own."""
        return replace(self, table=merged(self.table, {"procedure": {"steps": list(steps)}}))

    def layout(self, run: str | None) -> Layout:
        """What the [log] table says of the log's file."""
        keys = validated(LogKeys, self.for_run(run).get("log", {}), self.place, at=["log"])
        return keys.layout(self.folder)

    def other_logs(self, run: str | None) -> dict[str, OtherLog]:
        """The files under [logs], by their names. Each must give a signal."""
        tables = {name.strip().lower(): keys for name, keys in section(self.for_run(run), "logs", self.place).items()}
        if len(tables) > _MOST_OTHER_LOGS:
            raise InputError(f"{self.place}: [logs] names {len(tables)} files, and the limit is {_MOST_OTHER_LOGS}.")
        names = {signal: keys.log for signal, keys in self._column_keys(run).items() if keys.log}
        for signal, name in names.items():
            if name not in tables or signal == "time":
                mend = f'Add [logs.{name}] with its file = "...".'
                if signal == "time":
                    mend = f"Remove it, and give that file's time as time_column under [logs.{name}]."
                message = f'{self.place}: [signals.{signal}] says log = "{name}". {mend}'
                raise InputError(message, keys=[("signals", signal, "log")])
        others = {}
        for name, table in tables.items():
            keys = validated(OtherLogKeys, table, self.place, at=["logs", name])
            signals = [signal for signal in names if names[signal] == name]
            if not signals:
                raise InputError(f'{self.place}: no signal comes from [logs.{name}]. Give one the key log = "{name}".')
            others[name] = OtherLog(
                path=self.folder / keys.file,
                layout=keys.layout(self.folder),
                time=Column(keys.time_column, keys.time_unit),
                offset_s=keys.offset_s,
                signals=signals,
            )
        return others

    def export_record(self, run: str | None) -> ExportRecord:
        return validated(ExportRecord, self.for_run(run).get("recording", {}), self.place, at=["recording"])

    def columns(self, run: str | None) -> dict[str, Column]:
        """The signals that must be found in a log."""
        columns = {}
        for name, keys in self._column_keys(run).items():
            codes = keys.not_available if isinstance(keys.not_available, tuple) else (keys.not_available,)
            columns[name] = Column(**keys.model_dump(exclude={"log", "not_available"}), not_available=codes)
        return columns

    def _column_keys(self, run: str | None) -> dict[str, ColumnKeys]:
        found = {}
        for name, keys in self._signals(run):
            column_keys = {key: value for key, value in keys.items() if key in ColumnKeys.model_fields}
            column = validated(ColumnKeys, column_keys, self.place, at=["signals", name])
            if "bag" not in keys and "constant" not in keys:
                found[name] = column
        return found

    def _signals(self, run: str | None) -> Iterator[tuple[str, TomlTable]]:
        signals = section(self.for_run(run), "signals", self.place)
        for name in signals:
            yield name, section(signals, name, f"{self.place}, [signals]")

    def settings(self, run: str | None, units: Mapping[str, str]) -> TomlTable:
        """What the calculation is told, with each signal's figures in its glossary unit.

        They are written in the signal's own unit: its `unit` key, or else the one in `units`.
        """
        signals = {}
        for name, keys in self._signals(run):
            signals[name] = without(keys, *ColumnKeys.model_fields)
            figures = keys.keys() & KEYS_IN_THE_SIGNALS_UNIT
            if figures and name in SIGNALS:
                into_glossary_unit = self._conversion(name, keys, usual_unit=units.get(name))
                signals[name] |= {key: _converted(keys[key], into_glossary_unit) for key in figures}
        settings = {**without(self.for_run(run), "log", "logs", "recording"), "signals": signals}
        return merged(self._unit_scales(run, units), settings)

    def _unit_scales(self, run: str | None, units: Mapping[str, str]) -> TomlTable:
        """An offset or noise under [uncertainty] is in its signal's own unit too. Without one, in the glossary's."""
        signals = dict(self._signals(run))

        def scale_of(name: str) -> float:
            usual_unit = units.get(name, SIGNALS[name].unit)
            return self._conversion(name, signals.get(name, {}), usual_unit=usual_unit).scale

        stated = validated(Uncertainty, self.for_run(run).get("uncertainty", {}), self.place, at=["uncertainty"])
        scales = stated.scales_by(scale_of)
        return {"uncertainty": {"unit_scales": scales}} if scales else {}

    def _conversion(self, name: str, keys: TomlTable, *, usual_unit: str | None) -> Conversion:
        glossary_unit = SIGNALS[name].unit
        unit = keys.get("unit") or usual_unit
        is_just_zero = keys.keys() & KEYS_IN_THE_SIGNALS_UNIT == {"constant"} and keys["constant"] == 0
        if unit is None and is_just_zero and glossary_unit != "degC":  # zero is the same in every other unit
            unit = glossary_unit
        if not isinstance(unit, str):
            raise InputError(
                f'{self.place}: [signals.{name}] has figures, but no unit for them. Add unit = "{glossary_unit}".'
            )
        try:
            return conversion(unit, glossary_unit, keys.get("density_kg_per_m3"))
        except InputError as error:
            raise InputError(f"{self.place}: [signals.{name}] {error}") from None


def _with_whole_paths(holder: Any, keys: Sequence[str], folder: Path) -> Any:
    """A table whose lists under these keys name each file by its whole path. A fault is left for the model."""
    if not isinstance(holder, dict):
        return holder
    changed = dict(holder)
    for key in keys:
        if isinstance(holder.get(key), list):
            changed[key] = [str(folder.absolute() / item) if isinstance(item, str) else item for item in holder[key]]
    return changed


def _with_whole_paths_of_logs(table: Any, folder: Path) -> Any:
    """A table whose other logs are each named by their whole path. A fault is left for the model."""
    if not isinstance(table, dict):
        return table
    table = dict(table)
    if isinstance(table.get("logs"), dict):
        table["logs"] = dict(table["logs"])
        for name, keys in table["logs"].items():
            table["logs"][name] = _with_whole_file_names(keys, folder)
    if "log" in table:
        table["log"] = _with_whole_file_names(table["log"], folder)
    return table


def _with_whole_file_names(keys: Any, folder: Path) -> Any:
    if not isinstance(keys, dict):
        return keys
    named = [key for key in ("file", "dbc") if isinstance(keys.get(key), str)]
    return {**keys, **{key: str(folder.absolute() / keys[key]) for key in named}}


def _converted(value: Any, into_glossary_unit: Conversion) -> Any:
    """A figure, or a table of figures. What is no number is left for the model to refuse by name."""
    if isinstance(value, Mapping):
        return {key: _converted(inner, into_glossary_unit) for key, inner in value.items()}
    try:
        return into_glossary_unit.apply(float(value))
    except (TypeError, ValueError, OverflowError):
        return value


def load_description(path: Path) -> DescriptionFile:
    return description_from(read_toml(path), str(path), path.parent)


def description_from(table: TomlTable, place: str, folder: Path) -> DescriptionFile:
    """A description from its table. The files that it names are read from `folder`."""
    refuse_a_cell_file(table, place)
    shared_engine = section(table, "engine", place)
    table = _with_files_read_in(table, place, folder, shared_engine)
    for run in RUNS:
        if run in table:
            table[run] = _with_files_read_in(section(table, run, place), place, folder, shared_engine, at=(run,))
    return DescriptionFile(place, table, folder)


def _with_files_read_in(
    table: TomlTable, place: str, folder: Path, shared_engine: TomlTable, *, at: Key = ()
) -> TomlTable:
    """A drag column beside the full-load curve is the motoring curve, unless the description gives one."""
    table = dict(table)
    engine = section(table, "engine", place)
    if isinstance(engine.get("motoring"), str):
        with _errors_at((*at, "engine", "motoring")):
            engine["motoring"] = read_motoring_curve(folder / engine["motoring"])
    if isinstance(engine.get("demand_map"), str):
        with _errors_at((*at, "engine", "demand_map")):
            engine["demand_map"] = read_demand_map(folder / engine["demand_map"])
    if isinstance(engine.get("full_load"), str):
        with _errors_at((*at, "engine", "full_load")):
            curves = read_curves(folder / engine["full_load"])
        engine["full_load"] = curves.main
        if curves.drag and "motoring" not in shared_engine:
            engine.setdefault("motoring", curves.drag)
    if engine:
        table["engine"] = engine
    laboratory = section(table, "laboratory", place)
    if laboratory.get("logo") and isinstance(laboratory["logo"], str):  # only a report reads it
        table["laboratory"] = {**laboratory, "logo": str(folder.absolute() / laboratory["logo"])}
    cycle = table.get("cycle")
    if isinstance(cycle, str):
        with _errors_at((*at, "cycle")):
            table["cycle"] = named_cycle(cycle, folder)
    elif isinstance(cycle, dict) and isinstance(cycle.get("torque_pct"), list):
        torques = [None if torque == MOTORING else torque for torque in cycle["torque_pct"]]
        table["cycle"] = {**cycle, "torque_pct": torques}
    return table


@contextmanager
def _errors_at(key: Key) -> Iterator[None]:
    """Say which key names the file that cannot be read."""
    try:
        yield
    except InputError as error:
        raise Refusal(str(error), KeyProblem(key, str(error))) from None


def named_cycle(name: str, folder: Path) -> str | TomlTable:
    """A built-in cycle's name, or the table in a user's file."""
    built_in_name = name.strip().lower().replace("_", "-")
    if regulation_of(built_in_name) or not Path(name).suffix:
        return built_in_name
    rows = read_cycle(folder / name)
    torques = [None if math.isnan(torque) else torque for torque in rows.torque_pct or ()]
    return {"name": Path(name).stem, **vars(rows), "torque_pct": torques or None}


def validate_description(table: Mapping[str, Any], place: str) -> Description:
    """Check the settings of a description, and give them as the calculation takes them."""
    other_keys = (*ColumnKeys.model_fields, "procedure", "log", "logs", "recording", *RUNS)
    return validated(Description, table, place, other_keys=other_keys)


@contextmanager
def setup_errors_in(place: str) -> Iterator[None]:
    """Turn what the calculation finds wrong with a description into an error that names the file."""
    try:
        yield
    except SetupError as error:
        raise InputError(f"{place}: {error}.") from None
