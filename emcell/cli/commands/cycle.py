"""`emcell cycle`: the reference cycle for an engine."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from calc.cycles.catalogue import regulation_of
from calc.cycles.reference import ReferenceCycle, reference_cycle
from calc.regulations import REGULATIONS
from calc.regulations.base import EngineRegulation
from daq.config.description_file import named_cycle, setup_errors_in, validate_description
from daq.config.toml_files import TomlTable
from daq.errors import InputError
from daq.importers.curves import read_curves, read_motoring_curve
from daq.output.exports.destination import writing_output
from daq.output.wording import duration, figure
from daq.results.json_format import Json
from emcell.cli import exit_status
from emcell.cli.terminal.console import console, plain, print_json, table

_MOST_IDLE_RPM = 50_000
_SPEED_TITLES = {"max_test_speed": "Maximum test speed", "n_100": "100 % speed", "n_intermediate": "Intermediate speed"}


@dataclass(frozen=True, kw_only=True)
class EngineFlags:
    """What the command line says of the engine."""

    full_load: Path
    motoring: Path | None
    idle_rpm: float
    rated_rpm: float | None

    def as_table(self) -> TomlTable:
        """As the [engine] table of a test description."""
        if not 0 < self.idle_rpm < _MOST_IDLE_RPM:
            raise InputError(f"--idle {self.idle_rpm:g}: give the idle speed in rpm.")
        curves = read_curves(self.full_load)
        engine = {
            "ignition": "compression",  # a description needs one, but no reference cycle depends on it
            "idle_rpm": self.idle_rpm,
            "rated_speed_rpm": self.rated_rpm,
            "full_load": curves.main,
        }
        if self.motoring:
            engine["motoring"] = read_motoring_curve(self.motoring)
        elif curves.drag:
            engine["motoring"] = curves.drag
        return engine


def cycle(name: str, engine: EngineFlags, *, regulation: str, out: Path | None, force: bool, as_json: bool) -> int:
    """`regulation` is used only for a user's own cycle. A built-in one belongs to its own."""
    name_or_table = named_cycle(name, Path())
    if isinstance(name_or_table, str):
        rules = _regulation_of_cycle(name_or_table, as_typed=name)
    else:
        rules = _regulation_named(regulation)
    engine_table = engine.as_table()
    description = {
        "regulation": rules.name,
        "cycle": name_or_table,
        "fuel": {"name": next(iter(rules.fuels))},
        "engine": engine_table,
    }
    with setup_errors_in(str(engine.full_load)):
        reference = reference_cycle(validate_description(description, "cycle"))
    assert reference, "the description has a cycle and a full-load curve"
    notes = list(reference.speeds.notes)
    if "motoring" in engine_table and not engine.motoring:
        notes.append(f"The drag torque in {engine.full_load.name} is taken as the motoring curve.")

    if out:
        inputs = [path for path in (engine.full_load, engine.motoring, Path(name)) if path]
        _write(reference, out, inputs, force=force)
    if as_json:
        print_json(_cycle_json(reference, notes))
    else:
        _show(reference, notes, out)
    return exit_status.DONE


def _engine_regulations() -> dict[str, EngineRegulation]:
    return {name: rules for name, rules in REGULATIONS.items() if isinstance(rules, EngineRegulation)}


def _regulation_of_cycle(name: str, *, as_typed: str) -> EngineRegulation:
    rules = regulation_of(name)
    if not isinstance(rules, EngineRegulation):
        names = ", ".join(cycle for known in _engine_regulations().values() for cycle in known.cycles)
        raise InputError(f'"{as_typed}" is not an engine cycle. Choose from {names}, or name a file.')
    return rules


def _regulation_named(name: str) -> EngineRegulation:
    regulations = _engine_regulations()
    rules = regulations.get(name.strip().lower())
    if rules is None:
        raise InputError(f"--regulation {name}: choose from {', '.join(regulations)}.")
    return rules


def _write(reference: ReferenceCycle, out: Path, inputs: Sequence[Path], *, force: bool) -> None:
    if out.suffix.lower() != ".csv":
        raise InputError(f"--out {out}: give a name that ends in .csv.")
    lines = ["time [s],speed [rpm],torque [Nm]\n"]
    for second, speed, torque in zip(reference.time, reference.speed, reference.torque, strict=True):
        lines.append(f"{second:g},{speed:.2f},{torque:.2f}\n")
    with writing_output(out, inputs, force=force) as draft:
        draft.write_text("".join(lines), encoding="utf-8")


def _cycle_json(reference: ReferenceCycle, notes: list[str]) -> Json:
    document = {
        "cycle": reference.name,
        **reference.speeds.rpm,
        "work_kwh": reference.work_kwh,
        "max_power_kw": reference.curve.max_power_kw,
        "max_torque_nm": reference.curve.max_torque_nm,
    }
    if reference.modes:
        document["modes"] = [asdict(mode) for mode in reference.modes]
    document["notes"] = notes
    return document


def _show(reference: ReferenceCycle, notes: list[str], written_to: Path | None) -> None:
    out = console()
    curve = reference.curve
    rows = [(_SPEED_TITLES.get(name, name), f"{rpm:.1f}", "rpm") for name, rpm in reference.speeds.rpm.items()]
    rows += [
        ("Maximum power", figure(curve.max_power_kw), f"kW at {curve.speed_of_max_power:.0f} rpm"),
        ("Maximum torque", figure(curve.max_torque_nm), "Nm"),
        ("Reference work", figure(reference.work_kwh, 5), "kWh"),
    ]
    title = f"{reference.name.upper()}, {duration(reference.time[-1])} long"
    out.print(table(title, ["", "Value", "Unit"], rows, [1]))
    if reference.modes:
        mode_rows = [
            (str(number), f"{mode.speed_rpm:.0f}", f"{mode.torque_nm:.1f}", f"{mode.weight:g}")
            for number, mode in enumerate(reference.modes, 1)
        ]
        out.print(table("", ["Mode", "rpm", "Nm", "Weight"], mode_rows, range(4)))
    for note in notes:
        out.print(plain(f"Note. {note}", "yellow"))
    if written_to:
        out.print(plain(f"Written to {written_to}"))
