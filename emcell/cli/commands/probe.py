"""`emcell probe`: who each instrument is, what it reads, and what is wrong."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

from daq.acquisition.interlocks import state_at
from daq.acquisition.probe import Contact
from daq.acquisition.probe import probe as probe_cell
from daq.config.cell import Cell, cell_from, with_one_instrument
from daq.config.interlocks import Interlock
from daq.config.toml_files import read_toml
from daq.output.wording import figure, with_unit
from daq.results.file_result import ORIGIN_WARNINGS
from daq.results.json_format import Json
from daq.session.events import InterlockState
from drivers.reading import Quality
from emcell.cli import exit_status
from emcell.cli.terminal.console import console, plain, print_json
from emcell.simulation.assembly import is_simulated_here, wired_for_a_probe


def probe(
    cell_path: Path, *, raw: bool, as_json: bool, instrument: str | None = None, feed_watchdog: bool = False
) -> int:
    table = read_toml(cell_path)
    if instrument is not None:
        table = with_one_instrument(table, instrument, str(cell_path))
    cell = cell_from(table, cell_path, is_whole=instrument is None)
    with wired_for_a_probe(cell) as wiring:
        contacts = probe_cell(cell, wiring.clock, wiring.connector, feed_watchdog=feed_watchdog)
    passed = not any(contact.problems for contact in contacts)
    if as_json:
        instruments = [_contact_json(cell, contact, raw=raw) for contact in contacts]
        document: Json = {"passed": passed, "simulated": cell.simulation is not None, "instruments": instruments}
        if cell.interlocks:
            document["interlocks"] = [
                {"name": interlock.title, "signal": interlock.signal, "state": state}
                for interlock, state in _interlocks(cell, contacts)
            ]
        print_json(document)
    else:
        _show_contacts(cell, contacts, raw=raw)
        _show_interlocks(cell, contacts)
        _show_summary(cell, contacts, instrument_was_named=instrument is not None)
    return exit_status.DONE if passed else exit_status.FAILED


def _contact_json(cell: Cell, contact: Contact, *, raw: bool) -> Json:
    profile = cell.instruments[contact.name]
    readings = {}
    for signal, reading in contact.readings.items():
        readings[signal] = {
            "value": reading.value if math.isfinite(reading.value) else None,
            "unit": cell.units[signal],
            "quality": reading.quality.name.lower(),
        }
    document: Json = {
        "name": contact.name,
        "port": profile.port,
        "identity": contact.identity,
        "state": contact.state or None,
        "outputs": contact.outputs or None,
        "unchecked": list(contact.unchecked),
        "readings": readings,
        "reply_s": contact.reply_s,
        "rate_hz": profile.rate_hz,
        "sustainable_hz": contact.sustainable_hz,
        "problems": contact.problems,
    }
    if contact.overheard:
        document["overheard"] = list(contact.overheard)
    if raw:
        document["traffic"] = [{"sent": sent, "hex": data.hex(" ")} for sent, data in contact.traffic]
    return document


def _label(cell: Cell, contact: Contact) -> str:
    return f"{contact.name} ({cell.instruments[contact.name].port})"


def _show_contacts(cell: Cell, contacts: Sequence[Contact], *, raw: bool) -> None:
    out = console()
    for contact in contacts:
        state = plain("PROBLEM", "bold red") if contact.problems else plain("ok", "green")
        out.print(plain(f"{_label(cell, contact)}: ", "bold") + state)
        lines = list(_details(cell, contact))
        if raw:
            lines += [_traffic_line(data, sent=sent) for sent, data in contact.traffic]
        for line in lines:
            out.print(plain(f"    {line}"), soft_wrap=True)
    out.print()


def _interlocks(cell: Cell, contacts: Sequence[Contact]) -> list[tuple[Interlock, InterlockState]]:
    readings = {signal: reading for contact in contacts for signal, reading in contact.readings.items()}
    return [(interlock, state_at(interlock, readings.get(interlock.signal))) for interlock in cell.interlocks]


def _show_interlocks(cell: Cell, contacts: Sequence[Contact]) -> None:
    """An open door is no problem of the cell's set-up, so it leaves the exit status as it is."""
    if not cell.interlocks:
        return
    out = console()
    out.print(plain("Interlocks", "bold"))
    for interlock, state in _interlocks(cell, contacts):
        text = plain(state, "green")
        if state != InterlockState.SAFE:
            effect = "It applies only while the engine runs." if interlock.when_running else "The engine cannot start."
            text = plain(f"{state}. {effect}", "yellow")
        out.print(plain(f"    {interlock.title} ({interlock.signal}): ") + text, soft_wrap=True)
    out.print()


def _details(cell: Cell, contact: Contact) -> Iterator[str]:
    if contact.identity:
        yield contact.identity
    if contact.state:
        yield f"State: {contact.state}"
    if contact.outputs:
        yield f"Outputs: {contact.outputs}"
    for signal, reading in contact.readings.items():
        if reading.quality is Quality.GOOD:
            yield f"{signal} = {with_unit(figure(reading.value), cell.units[signal])}"
        else:
            yield f"{signal} = not valid"
    yield from contact.overheard
    if contact.reply_s is not None:
        rate_hz = cell.instruments[contact.name].rate_hz
        rates = f"{rate_hz:g} Hz is set, and the line can carry {contact.sustainable_hz or 0:.0f} Hz"
        yield f"It answers in {1000 * contact.reply_s:.1f} ms. {rates}."
    for sentence in contact.unchecked:
        yield f"Not checked: {sentence}"


def _traffic_line(data: bytes, *, sent: bool) -> str:
    arrow = "->" if sent else "<-"
    is_text = data.isascii() and 0 not in data
    if is_text:
        with_escapes = repr(data).removeprefix("b")[1:-1]
        return f"{arrow} {with_escapes}"
    return f"{arrow} {data.hex(' ')}"


def _show_summary(cell: Cell, contacts: Sequence[Contact], *, instrument_was_named: bool) -> None:
    out = console()
    if cell.simulation is not None:
        out.print(plain(ORIGIN_WARNINGS["simulated"], "magenta"))
    problems = [f"{_label(cell, contact)}: {problem}" for contact in contacts for problem in contact.problems]
    for problem in problems:
        out.print(plain(problem, "red"), soft_wrap=True)
    if not problems:
        who = contacts[0].name if instrument_was_named else "Every instrument"
        out.print(plain(f"{who} answers.", "green"))
    elif cell.simulation is not None and not is_simulated_here(cell):
        advice = "These ports last only as long as the `emcell simulate` that wrote this file. Is it still running?"
        out.print(plain(advice))
