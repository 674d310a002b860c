"""The rules for outputs that concern more than one instrument of a cell file."""

from collections.abc import Collection, Mapping
from typing import Any

from daq.config.validation import KeyProblem, Refusal
from drivers.profiles.base import Profile
from drivers.profiles.output_profile import OutputProfile
from drivers.profiles.text import TextProfile
from drivers.reading import Control

_THROTTLE_CONTROLS = frozenset({Control.DEMAND, Control.SET_POINT})
_LONGEST_NAME = 40


def with_outputs(instruments: Mapping[str, Profile]) -> dict[str, OutputProfile]:
    """The instruments that may have outputs."""
    return {name: profile for name, profile in instruments.items() if isinstance(profile, OutputProfile)}


def waivers(cell_table: Mapping[str, Any]) -> list[str]:
    """One sentence for each instrument that drives the engine without a watchdog, with the stated reason."""
    sentences = []
    for name, table in cell_table.get("instruments", {}).items():
        if reason := table.get("watchdog_waiver"):
            reason = " ".join(str(reason).split()).removesuffix(".")
            sentences.append(
                f"No watchdog closes the throttle if emcell or its link to {name} fails. Reason: {reason}."
            )
    return sentences


def valves_of_signals(cell_table: Mapping[str, Any]) -> dict[str, str]:
    """The name of the set of valves that each signal is behind, for those that are behind one."""
    return {
        str(signal).strip().lower(): name
        for table in cell_table.get("instruments", {}).values()
        if isinstance(table.get("valves"), Mapping)
        for name, valves in table["valves"].items()
        if isinstance(valves, Mapping)
        for signal in valves.get("signals", ())
    }


def check_outputs(instruments: Mapping[str, Profile], gases: Collection[str], place: str) -> None:
    """`gases` are the cell's signals that say whether they are dry or wet."""
    _check_valves(instruments, gases, place)
    _check_one_owner(instruments, place)
    _check_throttle_is_guarded(instruments, place)


def _refusal(place: str, instrument: str, *key: str, advice: str) -> Refusal:
    at = ("instruments", instrument, *key)
    return Refusal(f"{place}: [{'.'.join(at[:-1])}] {at[-1]} {advice}", KeyProblem(at, advice))


def _check_valves(instruments: Mapping[str, Profile], gases: Collection[str], place: str) -> None:
    names = set(instruments)
    behind: dict[str, str] = {}
    for instrument, profile in with_outputs(instruments).items():
        for name, valves in profile.valves.items():
            if name in names:
                advice = "is also the name of an instrument or of other valves. Rename it."
                raise _refusal(place, instrument, "valves", name, advice=advice)
            if not name.isprintable() or not 0 < len(name) <= _LONGEST_NAME:
                raise _refusal(place, instrument, "valves", advice="need names of up to 40 characters.")
            names.add(name)
            for signal in valves.signals:
                if signal not in gases:
                    mend = f"Choose from {', '.join(gases)}." if gases else "Add it, with its basis."
                    advice = f'has "{signal}", which is no gas of this cell. {mend}'
                    raise _refusal(place, instrument, "valves", name, "signals", advice=advice)
                if signal in behind:
                    advice = f'has "{signal}", which is behind the valves {behind[signal]} already. Name it once.'
                    raise _refusal(place, instrument, "valves", name, "signals", advice=advice)
                behind[signal] = name


def _controls_of(profile: Profile) -> frozenset[Control]:
    if isinstance(profile, OutputProfile):
        return profile.engine_controls
    return frozenset(profile.commands.templates()) if isinstance(profile, TextProfile) else frozenset()


def _check_one_owner(instruments: Mapping[str, Profile], place: str) -> None:
    """Only one instrument gets each command, so a second one's output would silently never move."""
    for name, profile in with_outputs(instruments).items():
        for other_name, other in instruments.items():
            if other_name == name:
                continue
            if shared := sorted(profile.engine_controls & _controls_of(other)):
                advice = f"take the command {shared[0]}, and so does {other_name}. Leave it to one of them."
                raise _refusal(place, name, "outputs", advice=advice)
            for key in ("bags", "filter_pump"):
                if getattr(profile, key) and isinstance(other, OutputProfile) and getattr(other, key):
                    raise _refusal(place, name, key, advice=f"is also a key of {other_name}. Leave it to one of them.")


def _check_throttle_is_guarded(instruments: Mapping[str, Profile], place: str) -> None:
    """A brake or an ignition on outputs needs a watchdog on the throttle too, where a text controller has that."""
    unguarded = [
        name
        for name, profile in instruments.items()
        if isinstance(profile, TextProfile) and _controls_of(profile) & _THROTTLE_CONTROLS and not profile.watchdog_s
    ]
    for name, profile in with_outputs(instruments).items():
        if unguarded and profile.engine_controls and not profile.watchdog_waiver:
            advice = (
                f"drive the engine, but nothing would close the throttle of {unguarded[0]} if emcell died. "
                f"Give {unguarded[0]} a watchdog, or state here in watchdog_waiver why that is safe in your cell."
            )
            raise _refusal(place, name, "outputs", advice=advice)
