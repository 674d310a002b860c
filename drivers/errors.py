"""What can go wrong on the far side of a port. Our own misuse raises the built-in exceptions instead."""


class InstrumentError(Exception):
    """An exchange failed. The message gives the cause and the mend; the caller adds the instrument's name."""


class PortError(InstrumentError):
    """The port cannot be opened, or has gone. It must be closed and opened again."""


class LinkClosed(PortError):
    """The far end has closed a network link. Many devices do that when the link is idle."""


class NoReply(InstrumentError):
    """No whole reply came in time. One may still come, so the line must be resynchronised."""


class BadReply(InstrumentError):
    """What came is not an answer to the request. The line must be resynchronised."""


class Refused(InstrumentError):
    """The instrument understood, and said no. The line is in order."""


class Busy(Refused):
    """The instrument cannot do it now, but will later. The line is in order."""


class WatchdogExpired(InstrumentError):
    """The module's watchdog has run out, and it refuses every request until that is reset. The line is in order."""
