"""What instruments and their callers say to each other, whatever the protocol."""

import math
from enum import IntEnum, StrEnum
from typing import NamedTuple


class Quality(IntEnum):
    """Whether a reading may be used, and if not, why. Sessions store these numbers, so never change one."""

    GOOD = 0
    INVALID = 1
    """The instrument answered, but marked the value or could not give one."""
    OVER_RANGE = 2
    NO_REPLY = 3
    BAD_REPLY = 4
    DISCONNECTED = 5
    STUCK = 6
    """A value that is known not to be a fresh measurement."""
    UNTRUSTED = 7
    """The instrument called it good, but it may be of another gas path, mode, range or signal."""


GOOD = Quality.GOOD
"""For code that runs for each reading. Python 3.11 takes as long to find an enum's member as to make three calls."""


class Reading(NamedTuple):
    """A value in the instrument's own unit. Unless it is good, it is kept for the record and never used."""

    value: float = math.nan
    quality: Quality = Quality.INVALID


STALE_AFTER_PERIODS = 3.5
"""A value that is sent unasked is stale once three in a row have not come."""


class Heard(NamedTuple):
    """A reading that an instrument has sent unasked, at the time at which it came."""

    signal: str
    time_s: float
    reading: Reading


class FaultCode(NamedTuple):
    """A fault that an instrument reports of the engine, as it comes or goes."""

    code: str
    """Short, and the same when it goes as when it came."""
    text: str
    is_active: bool


class Gas(StrEnum):
    """What flows through an analyser."""

    SAMPLE = "sample"
    ZERO = "zero"
    SPAN = "span"
    PURGE = "purge"


class Control(StrEnum):
    """What a dynamometer, a throttle or an ignition switch can be told."""

    SET_POINT = "set_point"
    """Hold a speed and a torque: the controller moves the throttle itself."""
    SPEED = "speed"
    """Hold a speed with the brake, and leave the throttle alone."""
    DEMAND = "demand"
    """Put the throttle at a position, and leave torque control."""
    START = "start"
    STOP = "stop"
    """Cut the fuel or the ignition."""
    RELEASE = "release"
    """Take the load off."""
    WATCHDOG = "watchdog"
