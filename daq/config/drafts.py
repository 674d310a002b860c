"""Drafts the description of another system's log. It asks only what the log cannot tell, and a result needs."""

import textwrap
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from statistics import median
from typing import Any

from calc.signals import DILUTED, GASES, RAW_GASES, SIGNALS, in_words
from daq.config.draft_signals import SignalDraft, chosen_columns, draft_signal, without_a_column
from daq.config.forms.lines import UNANSWERED
from daq.config.toml_editing import written
from daq.config.toml_files import Key, TomlTable, parse_toml
from daq.importers.preview import Preview
from daq.importers.unit_doubts import unit_doubts

_MOST_COLUMNS_LISTED = 400
_COMMENT_COLUMN = 32
_LINE_WIDTH = 120
_TOP = """\
# Drafted from a log. Check each column, and replace every "?": the log does not say those things.
# docs/description.md lists every key.

regulation = "r49"              # or "gtr11", "r115"
# cycle = "whtc"                # with idle_rpm and full_load below, to validate the cycle

[engine]
ignition = "?"                  # "compression" or "positive"
# idle_rpm = 600
# full_load = "full-load.csv"

[fuel]
name = "?"                      # diesel-b7, natural-gas, lpg, petrol-e10, ed95, e85, propane or butane
"""
_FROM_RELATIVE_HUMIDITY = {"air_temperature": "temperature_c", "barometer": "barometer_kpa"}
"""What else it takes to work out the humidity, and the key of [ambient] that may stand in for each."""
_TUNNEL_METER = frozenset({"cvs_pressure", "cvs_temperature", "pump_speed", "venturi_drop"})
_CHOICES = {"basis": '"dry" or "wet"'}
_QUESTIONS = {
    "basis": "dry or wet",
    "name": "",
    "humidity_g_per_kg": "humidity",
    "temperature_c": "air temperature",
    "barometer_kpa": "barometer",
    "density_kg_per_m3": "density",
    "decimal": "decimal mark",
    "meter": "the tunnel's meter",
    "offset_s": "offset",
}
"""What to call a key in the list of open questions, if not by its own name."""


@dataclass(frozen=True, kw_only=True)
class Draft:
    """A drafted description, and what there is to say about it in a line each."""

    text: str
    signals: Mapping[str, SignalDraft]
    """Those that the text lists."""
    proposed: list[str]
    warnings: list[str]
    questions: list[str]


def draft_description(contents: Preview) -> Draft:
    """A description for a log. What cannot be known is left as "?", which no evaluation accepts."""
    drafts = {signal: draft_signal(signal, contents) for signal in contents.proposals}
    needed = _needed_signals(contents, drafts)
    for signal in needed - drafts.keys():
        drafts[signal] = without_a_column(signal, _missing_column_remark(signal))
    drafts = {signal: drafts[signal] for signal in SIGNALS if signal in drafts}
    listed = {signal: draft for signal, draft in drafts.items() if signal in needed or not draft.is_open}
    doubts = {} if contents.decimal_is_open else unit_doubts(chosen_columns(contents))
    without_a_delay = [signal for signal, draft in listed.items() if signal in GASES and "delay_s" not in draft.remarks]
    notes = list(notes_on(contents, signals=listed, without_a_delay=without_a_delay))

    text = _TOP
    for name, lines in _other_tables(contents, drafts).items():
        text += f"\n[{name}]\n{''.join(lines)}" if lines else ""
    if notes:
        text += "\n" + "".join(map(_comment, notes))
    for signal, draft in listed.items():
        text += "\n" + _signal_table(signal, draft, doubts.get(signal))
    for signal, draft in drafts.items():
        if signal not in listed:
            text += f"\n# No result needs the {in_words(signal)}. To use it, remove each first # and answer.\n"
            text += textwrap.indent(_signal_table(signal, draft, doubts.get(signal)), "# ")
    text += _unused_columns(contents)

    return Draft(
        text=text,
        signals=listed,
        proposed=[_proposed(signal, draft) for signal, draft in listed.items() if draft.keys["column"] != UNANSWERED],
        warnings=[_on_one_line(line) for line in (*_signal_warnings(listed, doubts), *notes)],
        questions=list(_questions_with_choices(parse_toml(text, "the draft"), listed)),
    )


# What a result needs


def _gases_with_masses(signals: Collection[str]) -> tuple[set[str], set[str]]:
    """Those in raw exhaust, and those in diluted exhaust."""
    return set(RAW_GASES).intersection(signals), {gas + DILUTED for gas in RAW_GASES}.intersection(signals)


def _needed_signals(contents: Preview, drafts: Mapping[str, SignalDraft]) -> set[str]:
    """The signals that are worth a question. Any other is proposed only if it raises none."""
    raw, diluted = _gases_with_masses(drafts)
    needed = raw | drafts.keys() & {"nh3"}
    if contents.has_time_column:
        needed.add("time")
    if "torque" in drafts or not (raw or diluted or "vehicle_speed" in drafts):
        needed |= {"speed", "torque"}
    else:
        needed |= drafts.keys() & {"vehicle_speed"}
    if raw:
        needed |= _flows_for_raw_exhaust(drafts)
    if diluted and (not raw or _has_a_tunnel(drafts)):
        needed |= diluted | (drafts.keys() & _TUNNEL_METER if _has_only_a_meter(drafts) else {"dilute_flow"})
    if _needs_humidity(drafts):
        if "humidity" in drafts:
            needed.add("humidity")
        elif "relative_humidity" in drafts:
            needed |= drafts.keys() & {"relative_humidity", *_FROM_RELATIVE_HUMIDITY}
    return needed


def _has_a_tunnel(signals: Collection[str]) -> bool:
    return "dilute_flow" in signals or _has_only_a_meter(signals)


def _has_only_a_meter(signals: Collection[str]) -> bool:
    """Whether the tunnel's flow must be worked out from the readings at its pump or venturi."""
    return "cvs_pressure" in signals and "dilute_flow" not in signals


def _flows_for_raw_exhaust(signals: Collection[str]) -> set[str]:
    """The exhaust flow is measured, or found from two of the air flow, the fuel flow and CO2."""
    others = {"air_flow", "fuel_flow", "co2"}.intersection(signals)
    return others if "exhaust_flow" not in signals and len(others) >= 2 else {"exhaust_flow"}


def _needs_humidity(drafts: Mapping[str, SignalDraft]) -> bool:
    """It corrects NOx, and turns dry into wet. A flow that is found from CO2 needs that too."""
    raw, diluted = _gases_with_masses(drafts)
    if not raw or diluted:
        return bool(diluted)
    has_a_dry_gas = any(drafts[gas].keys.get("basis") != "wet" for gas in raw)
    flows = _flows_for_raw_exhaust(drafts)
    is_from_co2 = "exhaust_flow" not in flows and not {"air_flow", "fuel_flow"} <= flows
    return "nox" in raw or has_a_dry_gas or is_from_co2


def _missing_column_remark(signal: str) -> str:
    remark = "No column with readings has one of its usual names."
    if signal == "exhaust_flow":
        return f"{remark} Grams need it, or else two of the air flow, the fuel flow and CO2."
    return remark


def _other_tables(contents: Preview, drafts: Mapping[str, SignalDraft]) -> dict[str, list[str]]:
    """The lines of each table but those of the signals."""
    tables: dict[str, list[str]] = {"log": [], "ambient": [], "exhaust": [], "dilution": [], "cutter": []}
    if contents.layout.sheet:
        tables["log"].append(_line("sheet", contents.layout.sheet))
    if contents.decimal_is_open:
        tables["log"].append(_line("decimal", UNANSWERED, '"." or ","'))

    if _needs_humidity(drafts) and "humidity" not in drafts:
        keys = ["humidity_g_per_kg"]
        if "relative_humidity" in drafts:
            keys = [key for signal, key in _FROM_RELATIVE_HUMIDITY.items() if signal not in drafts]
        tables["ambient"] = [_line(key, UNANSWERED, "of the intake air, which the log does not have") for key in keys]

    raw, diluted = _gases_with_masses(drafts)
    if diluted and not raw:
        tables["exhaust"].append(_line("sampling", "diluted", "the log has no raw gases"))
    elif diluted and _has_a_tunnel(drafts):
        tables["exhaust"].append(_line("sampling", UNANSWERED, '"raw" or "diluted": the log has both'))
    if diluted and _has_only_a_meter(drafts):
        tables["dilution"].append(_line("meter", UNANSWERED, '"pdp", "cfv" or "ssv", with its calibration'))
    if drafts.keys() & {"hc_cutter", f"hc_cutter{DILUTED}"}:
        keys = ["methane_efficiency", "ethane_efficiency", "methane_response"]
        tables["cutter"] = [_line(key, UNANSWERED, "from the last check of the FID and its cutter") for key in keys]
    return tables


# What a person should know


def notes_on(contents: Preview, *, signals: Collection[str], without_a_delay: Collection[str]) -> Iterator[str]:
    """What to know about a whole log, if these signals are listed."""
    for trouble in contents.troubles:
        yield trouble.replace(str(contents.path), contents.path.name)
    for header, words in contents.empty.items():
        if words:
            example = written(words[0][:40])
            yield f"{written(header.text)} is passed over: it holds no numbers, but text such as {example}."
    if "torque" not in signals and "torque" not in contents.proposals:
        yield "No torque was recognised, so there will be no work and no g/kWh."
    if without_a_delay:
        note = f"The data do not show the delay of {in_words(*without_a_delay)}, so it is 0. Enter it if you know it."
        chosen = (proposal.chosen for proposal in contents.proposals.values())
        if others := [option.delay_s for option in chosen if option and option.delay_s is not None]:
            note += f" Other gases show about {median(others):.0f} s."
        yield note
    if "particle_count" in signals:
        yield "The particle count gives a result only with the counter's factors, under [particle_number]."


def _signal_warnings(listed: Mapping[str, SignalDraft], doubts: Mapping[str, str]) -> Iterator[str]:
    for signal, draft in listed.items():
        if signal in doubts:
            yield f"{signal}: is the unit right? {doubts[signal]}"
        if draft.keys["column"] != UNANSWERED and "column" in draft.remarks:
            yield f"{signal}: {draft.remarks['column']}"


def _proposed(signal: str, draft: SignalDraft) -> str:
    parts = [f"column {written(draft.keys['column'])}"]
    if codes := draft.keys.get("not_available"):
        parts.append(f"not available {', '.join(map(written, codes))}")
    if delay_s := draft.keys.get("delay_s"):
        parts.append(f"delay {delay_s:g} s (an estimate)")
    return _on_one_line(f"{signal}: {'; '.join(parts)}")


def open_questions(description: TomlTable, at: Key = ()) -> dict[Key, str]:
    """What a person must still answer, in a few words for each key."""
    questions: dict[Key, str] = {}
    for name, value in description.items():
        if isinstance(value, Mapping):
            questions |= open_questions(dict(value), (*at, name))
        elif value == UNANSWERED:
            questions[(*at, name)] = _question((*at, name))
    return questions


def _question(key: Key) -> str:
    match key:
        case ("signals", signal, _, *_):
            subject = in_words(signal)
        case ("logs", log, _):
            subject = f"{log}'s"
        case ("fuel", _, *_):
            subject = "fuel"
        case _:
            subject = ""
    return f"{subject} {_QUESTIONS.get(key[-1], key[-1].replace('_', ' '))}".strip()


def _questions_with_choices(description: TomlTable, listed: Mapping[str, SignalDraft]) -> Iterator[str]:
    for key, question in open_questions(description).items():
        remark = listed[key[1]].remarks.get(key[-1]) if key[0] == "signals" else None
        yield _on_one_line(f"{question}. {remark}" if remark else question)


# The text


def _on_one_line(text: str) -> str:
    """A file's own text may hold anything, and must not end a comment or steer a terminal."""
    return "".join(character if character.isprintable() else " " for character in text)


def _comment(text: str) -> str:
    lines = textwrap.wrap(_on_one_line(text), _LINE_WIDTH - 2, break_on_hyphens=False, break_long_words=False)
    return "".join(f"# {line}\n" for line in lines)


def _line(key: str, value: Any, remark: str = "") -> str:
    """A key with its remark, which stands above it if it is too long to stand beside it."""
    line = f"{key} = {written(value)}"
    if not remark:
        return f"{line}\n"
    beside = f"{line:<{_COMMENT_COLUMN - 1}} # {_on_one_line(remark)}"
    return f"{beside}\n" if len(beside) <= _LINE_WIDTH else f"{_comment(remark)}{line}\n"


def _signal_table(signal: str, draft: SignalDraft, doubt: str | None) -> str:
    remarks = _CHOICES | draft.remarks
    if doubt:
        remarks["unit"] = f"Is this right? {doubt}"
    return f"[signals.{signal}]\n" + "".join(
        _line(key, value, remarks.get(key, "")) for key, value in draft.keys.items()
    )


def _unused_columns(contents: Preview) -> str:
    used = {option.header for proposal in contents.proposals.values() for option in proposal.options}
    others = [header for header in contents.headers if header not in used and header not in contents.empty]
    text = ""
    for heading, headers in (("Columns without readings", list(contents.empty)), ("Other columns, by number", others)):
        if headers:
            text += f"\n# {heading}:\n"
        for header in headers[:_MOST_COLUMNS_LISTED]:
            text += f"# {header.index + 1:>4} {_on_one_line(written(header.text))}\n"
    return text
