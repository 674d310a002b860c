"""One signal's table in a drafted description: its keys, and what a person should know about each."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from calc.signals import GASES, SIGNALS
from calc.validation.delays import TOLERANCE_S
from daq.config.forms.lines import UNANSWERED
from daq.config.toml_editing import written
from daq.importers.candidates import ANY_DENSITY
from daq.importers.mapping import units_disagree
from daq.importers.preview import Preview
from daq.importers.proposals import Option, Proposal
from daq.importers.unit_doubts import DescribedColumn, possible_units
from daq.importers.usual_names import IN_PER_CENT_REMARK

_SHOWN_WORDS = 3


@dataclass(frozen=True)
class SignalDraft:
    """What is proposed for [signals.NAME]."""

    keys: dict[str, Any] = field(default_factory=dict)
    remarks: dict[str, str] = field(default_factory=dict)
    """For some of the keys, a sentence or two."""

    @property
    def is_open(self) -> bool:
        return UNANSWERED in self.keys.values()

    def put(self, key: str, value: Any, remark: str = "") -> None:
        self.keys[key] = value
        if remark:
            self.remarks[key] = remark


def without_a_column(signal: str, remark: str = "") -> SignalDraft:
    """For a signal that none of the headers seems to name."""
    draft = SignalDraft()
    draft.put("column", UNANSWERED, remark)
    draft.put("unit", UNANSWERED)
    if signal in GASES:
        draft.put("basis", UNANSWERED)
    return draft


def draft_signal(signal: str, contents: Preview) -> SignalDraft:
    """The table for a signal. Where several columns fit, it has what holds for them all."""
    if signal not in contents.proposals:
        return without_a_column(signal)
    proposal = contents.proposals[signal]
    if proposal.chosen:
        return _draft_for(proposal.chosen, contents)

    draft = SignalDraft()
    draft.put("column", UNANSWERED, _choices(proposal, contents))
    drafts = [_draft_for(option, contents) for option in proposal.options]
    for key in dict.fromkeys(key for each in drafts for key in each.keys if key != "column"):
        values = [each.keys.get(key) for each in drafts]
        if all(value == values[0] for value in values):
            draft.put(key, values[0], drafts[0].remarks.get(key, "") if len(drafts) == 1 or key != "unit" else "")
        elif key == "basis" or (key == "unit" and UNANSWERED in values):
            draft.put(key, UNANSWERED)
        elif key == "delay_s":
            draft.put(key, 0)
    return draft


def _draft_for(option: Option, contents: Preview) -> SignalDraft:
    """The table for a signal, if this is its column."""
    candidate = option.candidate
    draft = SignalDraft()
    draft.put("column", contents.setting_of(option.header), _column_remark(option))
    _put_unit(draft, option, contents)
    if candidate.needs_density and not option.is_clock:
        remark = f"{candidate.unit} is a volume flow. Give the density at the conditions that the meter refers to."
        draft.put("density_kg_per_m3", UNANSWERED, remark)
    if option.codes:
        codes = [int(code) if isinstance(code, float) and _is_whole(code) else code for code in option.codes]
        draft.put("not_available", codes, "The column holds these, and they look like codes for no reading.")
    if candidate.signal in GASES:
        draft.put("basis", option.basis or UNANSWERED)
        _put_delay(draft, option.delay_s)
    return draft


def _is_whole(number: float) -> bool:
    return number.is_integer() and abs(number) < 2**53


def _sentence(remark: str) -> str:
    return f"{remark[:1].upper()}{remark[1:]}." if remark else ""


def _column_remark(option: Option) -> str:
    remarks = [_sentence(option.candidate.remark)]
    if option.readings.words and not option.is_clock:
        words = ", ".join(written(word[:40]) for word in option.readings.words[:_SHOWN_WORDS])
        remarks.append(f"It holds text that is no number: {words}. Correct it, or list it as a code for no reading.")
    return " ".join(filter(None, remarks))


def _choices(proposal: Proposal, contents: Preview) -> str:
    def name(option: Option) -> str:
        setting = contents.setting_of(option.header)
        return written(setting) if isinstance(setting, str) else f"{setting} ({written(option.header.text)})"

    if len(proposal.options) == 1:
        (option,) = proposal.options
        return f"Only {name(option)} fits, but {option.candidate.remark}. Choose it, or leave the signal out."
    remarks = dict.fromkeys(option.candidate.remark for option in proposal.options)
    if len(remarks) == 1 and "" not in remarks:
        return f"Choose {' or '.join(map(name, proposal.options))}. For each, {next(iter(remarks))}."
    choices = [
        f"{name(option)} ({option.candidate.remark})" if option.candidate.remark else name(option)
        for option in proposal.options
    ]
    return f"Several columns fit. Choose {' or '.join(choices)}."


def _put_unit(draft: SignalDraft, option: Option, contents: Preview) -> None:
    candidate = option.candidate
    header = option.header
    target = SIGNALS[candidate.signal].unit
    if option.is_clock:
        if candidate.unit is None:
            draft.put("unit", UNANSWERED, 'A time such as 12:30 may be "hh:mm" or "mm:ss".')
    elif candidate.unit is not None:
        draft.put("unit", candidate.unit)
    elif candidate.remark == IN_PER_CENT_REMARK:
        draft.put("unit", target)
        draft.put("scale", UNANSWERED, "The scale is the torque that is 1 %, in Nm.")
    elif units_disagree(header, target, ANY_DENSITY):
        units = [header.unit or "", header.second_unit or ""]
        remark = f"The header says {units[0]}, but the row of units says {units[1]}."
        possible = possible_units(candidate.signal, {candidate.signal: option.described()}, among=units)
        if len(possible) == 1:
            draft.put("unit", possible[0], f"{remark} Only {possible[0]} fits the numbers.")
        else:
            draft.put("unit", UNANSWERED, remark)
    elif target == "ppmC1":
        draft.put("unit", UNANSWERED, "ppmC1 if the analyser counts carbon atoms, or ppmC3 if it counts propane.")
    else:
        draft.put("unit", UNANSWERED, _unit_hint(option, contents))


def _unit_hint(option: Option, contents: Preview) -> str:
    signal = option.candidate.signal
    cause = f'"{option.header.unit}" is not a known unit for it.' if option.header.unit else "The file gives no unit."
    if contents.decimal_is_open:
        return cause
    units = possible_units(signal, {**chosen_columns(contents), signal: option.described()})
    numbers = f"The numbers run from {min(option.readings.extremes):g} to {max(option.readings.extremes):g}"
    return f"{cause} {numbers}, which would fit {' or '.join(units) or 'none of the usual units'}."


def chosen_columns(contents: Preview) -> Mapping[str, DescribedColumn]:
    """The readings of each signal whose column is settled."""
    return {signal: each.chosen.described() for signal, each in contents.proposals.items() if each.chosen}


def _put_delay(draft: SignalDraft, estimate_s: float | None) -> None:
    if estimate_s is None:
        draft.put("delay_s", 0)
    elif abs(estimate_s) <= TOLERANCE_S:
        remark = f"Estimated from the data at {estimate_s:.1f} s, so the log seems to be aligned already."
        draft.put("delay_s", 0, remark)
    else:
        draft.put("delay_s", round(estimate_s, 1), "Estimated from the data. Use the measured delay if you have it.")
