"""What the window and the command line may ask of a running test, through its remote control."""

import math
from typing import Any, TypeGuard

from calc.words import duration
from daq.acquisition.procedures import monitor
from daq.acquisition.procedures.context import StepContext
from daq.acquisition.procedures.countdown import LONGEST_EXTENSION_S, NOTHING_TO_EXTEND
from daq.acquisition.remote import RemoteMessage
from daq.errors import InputError
from daq.session.events import ExtensionEvent, NoteEvent

_MOST_NOTE_CHARACTERS = 2000


def note_in(request: RemoteMessage) -> NoteEvent:
    """The note that the command "note" holds."""
    text = str(request.get("text", ""))[:_MOST_NOTE_CHARACTERS]
    at_s = request.get("at_s")
    return NoteEvent(text=text, at_s=at_s if _is_number(at_s) else None)


def pass_to_the_step(context: StepContext, request: RemoteMessage) -> None:
    """Check a command for the present step, and hand it over. Raises InputError if it is refused."""
    match request.get("command"):
        case "answer":
            _answer(context, request.get("numbers") or {})
        case "continue" if context.is_in_the_last_step and context.manual.is_on:
            context.manual.cut_short()
        case "continue":
            context.manual.end()
        case "start-engine":
            monitor.request_start(context)
        case "stop-engine":
            monitor.request_stop(context)
        case "set-point":
            monitor.request_set_point(context, speed_rpm=request.get("speed"), torque_nm=request.get("torque"))
        case "gas":
            monitor.request_gas(context, instrument=request.get("instrument"), gas=request.get("gas"))
        case command:
            raise InputError(f"The test knows no command {command!r}. Is this window from another version of emcell?")


def extend(context: StepContext, request: RemoteMessage) -> RemoteMessage:
    """Make the present warm-up or soak longer by `seconds`.

    If the regulation does not allow that, nothing changes and the reply has a `warning`, unless `anyway` is true.
    """
    seconds = request.get("seconds")
    if not _is_number(seconds) or not 1 <= seconds <= LONGEST_EXTENSION_S:
        raise InputError(f"Extend by 1 s to {LONGEST_EXTENSION_S / 3600:g} h.")
    countdown = context.countdown
    if countdown is None:
        raise InputError(NOTHING_TO_EXTEND)
    if countdown.extend(seconds, beyond_the_bound=request.get("anyway") is True):
        text = f"The {countdown.subject} is extended by {duration(seconds)}."
        if countdown.room_s < 0:
            text += " That is beyond what the regulation allows."
        context.recorder.log(ExtensionEvent(text=text, added_s=seconds))
        return {}
    assert countdown.bound, "nothing else holds an extension back"
    room_s = math.floor(countdown.room_s)
    room = f"It can be extended by {duration(room_s)} at most." if room_s >= 1 else "It cannot be extended any further."
    return {"warning": f"{countdown.bound.warning} {room}"}


def _answer(context: StepContext, numbers: Any) -> None:
    prompt = context.prompt
    if prompt is None:
        raise InputError("The test is not waiting for an answer.")
    are_numbers = isinstance(numbers, dict) and all(_is_number(value) for value in numbers.values())
    if not are_numbers or (numbers and numbers.keys() != prompt.fields.keys()):
        raise InputError("Give a number for every field, or for none.")
    context.give_answer(numbers)


def _is_number(value: object) -> TypeGuard[float]:
    return isinstance(value, int | float) and math.isfinite(value)
