"""One port's conversation: one request in flight, with one deadline and one size limit."""

import math
from contextlib import suppress

from drivers.clock import Clock
from drivers.codecs.text import Cut
from drivers.errors import BadReply, LinkClosed, NoReply
from drivers.transports.base import MessageTransport, Transport

SIZE_LIMIT = 8192
"""The most bytes that one exchange may bring."""
QUIET_S = 0.05
"""The silence that ends a reply. USB adapters hold bytes back for 16 ms."""

_INSTANT_S = 1e-6
"""A wait shorter than this counts as over."""
_SHORTEST_GRACE_S = 10 * QUIET_S
"""How long a reply may at least run on after a guard time."""
_BETWEEN_LINES = b"\0\r\n"
_MOST_UNASKED_FRAMES = 20
_MARKER_MEMORY_TIMEOUTS = 3

Traffic = list[tuple[bool, bytes]]
"""Each piece of data in order, after True if we sent it and False if we received it."""


class Line:
    """Sends requests through a transport, and collects their replies frame by frame.

    Instruments on one bus share a Line. It is not thread-safe: one thread owns each port.
    """

    def __init__(self, transport: Transport, clock: Clock, *, echo: bool = False, pause_s: float = 0.0) -> None:
        """`pause_s` is the silence that must come before each request and command."""
        self.transport = transport
        self.clock = clock
        self.echo = echo
        self.traffic: Traffic | None = None
        """Set this to a list, to get a copy of all that passes."""
        self.link_is_new = False
        """The far end closed an idle link, and it was opened again. Whoever acts on that resets this."""

        self._pause_s = pause_s
        self._buffer = b""
        self._cut: Cut | None = None
        """How the last frame was cut."""
        self._unasked: list[bytes] = []
        self._bytes_received = 0
        self._request_name = ""
        self._timeout_s = 0.0
        self._deadline = -math.inf
        self._expired = False
        self._last_used_at = -math.inf
        self._marker_at = -math.inf
        self._command_is_unconfirmed = False

    def exchange(self, request: bytes, cut: Cut, timeout_s: float, what: str) -> bytes:
        """Send a request, and return the first whole frame that follows. `what` names the request in errors."""
        self.request(request, timeout_s, what)
        return self.next_frame(cut)

    def request(self, request: bytes, timeout_s: float, what: str) -> None:
        """Begin an exchange. Whatever came before it cannot be its reply, and is set aside for `take_unasked`."""
        if self._pause_s:
            self.keep_silent(self._pause_s)
        is_flooded = self._set_aside_what_has_come()
        self._write(request)  # even on a flooded line, since this may be the command that stops the engine
        if is_flooded:
            raise BadReply("bytes keep coming unasked. Turn off the instrument's continuous output.")
        self._bytes_received = 0
        self._expired = False
        self._request_name = what
        self._timeout_s = timeout_s
        self._deadline = self._last_used_at + timeout_s
        if self.echo:
            self._remove_echo(request)

    def send(self, command: bytes, timeout_s: float, what: str) -> None:
        """Send a command that gets no reply."""
        self.request(command, timeout_s, what)
        self._command_is_unconfirmed = True

    def next_frame(self, cut: Cut) -> bytes:
        """The exchange's next whole frame. Calling again does not move the deadline or the size limit."""
        self._cut = cut
        while True:
            if self._buffer:
                frame, self._buffer = cut(self._buffer)
                if frame is not None:
                    self._last_used_at = self.clock.now()
                    self._command_is_unconfirmed = False
                    return frame
            self._receive()

    def take_unasked(self) -> list[bytes]:
        """The whole frames that have come since the last call, and that no driver has read.

        Each is a sign that a reply may have been taken for the answer to another request.
        """
        self._command_is_unconfirmed = False  # a new turn begins
        self._set_aside_what_has_come()
        frames = self._unasked
        self._unasked = []
        return frames

    def is_still_talking(self, quiet_s: float = QUIET_S) -> bool:
        """Whether more than a line ending follows the last frame, for a reply whose length is not known."""
        quiet_at = self.clock.now() + quiet_s
        while not self._buffer.strip(_BETWEEN_LINES):
            remaining_s = quiet_at - self.clock.now()
            if remaining_s < _INSTANT_S:
                return False
            self._keep(self._listen(remaining_s))
        return True

    def keep_silent(self, gap_s: float, *, from_now: bool = False) -> None:
        """Let this long pass since the last request or frame, or from now. What comes meanwhile was not asked for."""
        with suppress(LinkClosed):  # the next request finds that too, and opens the link again
            self._listen_until((self.clock.now() if from_now else self._last_used_at) + gap_s)

    def settle(self, guard_s: float) -> None:
        """Throw away all that comes in the guard time, and the rest of a reply that is still coming at its end."""
        if isinstance(self.transport, MessageTransport):
            self.transport.clear()
        end = self.clock.now() + guard_s
        give_up_at = end + max(guard_s, _SHORTEST_GRACE_S)
        try:
            with suppress(LinkClosed):
                self._listen_until(end - QUIET_S)
                while self._listen_until(self.clock.now() + QUIET_S):
                    if self.clock.now() > give_up_at:
                        raise BadReply(
                            "the line does not fall silent. Check the baud rate, and turn off continuous output."
                        )
        finally:
            self._buffer = b""
            self._unasked = []

    def settle_before_a_marker(self, timeout_s: float) -> None:
        """Get ready for a marker: a request whose reply can be recognised, and which no older reply can follow.

        That needs no guard time. But if a marker has just been tried, its own late reply could pass for the next one's.
        """
        has_just_tried = self.clock.now() - self._marker_at < _MARKER_MEMORY_TIMEOUTS * timeout_s
        self.settle(timeout_s if has_just_tried else QUIET_S)
        self._marker_at = self.clock.now()

    def _set_aside_what_has_come(self) -> bool:
        """Empty the port and the buffer, and keep the whole frames among it. True if the bytes never end."""
        try:
            while len(self._buffer) <= SIZE_LIMIT and (data := self._read(0.0)):
                self._buffer += data
        except LinkClosed:
            if self._command_is_unconfirmed:  # it may have been lost with the link
                self._command_is_unconfirmed = False
                raise
            self.transport.open()
            self.link_is_new = True
        if not self._buffer:
            return False
        stale = self._buffer
        self._buffer = b""
        self._set_aside(stale)
        return len(stale) > SIZE_LIMIT

    def _set_aside(self, stale: bytes) -> None:
        """Less than a whole frame, such as a prompt or a stray byte, was never taken for a reply."""
        with suppress(BadReply):
            while self._cut and stale and len(self._unasked) < _MOST_UNASKED_FRAMES:
                frame, stale = self._cut(stale)
                if frame is None:
                    return
                self._unasked.append(frame)

    def _remove_echo(self, request: bytes) -> None:
        try:
            while request not in self._buffer:
                self._receive()
        except NoReply:
            if request.startswith(self._buffer):
                raise
            raise BadReply(
                f"the line did not echo {self._request_name}. If the adapter has no echo, set echo = false."
            ) from None
        before, _echo, self._buffer = self._buffer.partition(request)
        self._set_aside(before)

    def _receive(self) -> None:
        """Wait for more bytes, or raise NoReply.

        One last read follows the deadline, so that a reply is not lost because this process was held up.
        """
        if self._expired:
            raise NoReply(self._why_no_reply())
        remaining_s = self._deadline - self.clock.now()
        self._expired = remaining_s < _INSTANT_S
        self._keep(self._read(0.0 if self._expired else remaining_s))

    def _why_no_reply(self) -> str:
        timed_out = f"no reply to {self._request_name} within {self._timeout_s:g} s"
        if self._bytes_received:
            return (
                f"{timed_out} ({self._bytes_received} bytes came, but no whole answer). "
                "Check the cable, the line settings and how a reply ends."
            )
        return (
            f"{timed_out}. "
            "Check the cable, and that the instrument's address and line settings are those in the cell file."
        )

    def _keep(self, data: bytes) -> None:
        self._bytes_received += len(data)
        if self._bytes_received > SIZE_LIMIT:
            raise BadReply(f"the reply to {self._request_name} has no end. Check the baud rate and the line ending.")
        self._buffer += data

    def _listen_until(self, end: float) -> bool:
        """Collect what comes before `end`. True if anything came."""
        heard = False
        while (remaining_s := end - self.clock.now()) >= _INSTANT_S:
            if data := self._listen(remaining_s):
                self._buffer = (self._buffer + data)[-SIZE_LIMIT:]
                heard = True
        return heard

    def _listen(self, seconds: float) -> bytes:
        """Read with no reply due. A device that talks only when it is read would take that for an error."""
        if isinstance(self.transport, MessageTransport):
            self.transport.wait(seconds)
            return b""
        return self._read(seconds)

    def _read(self, timeout_s: float) -> bytes:
        data = self.transport.read(timeout_s)
        if data and self.traffic is not None:
            self.traffic.append((False, data))
        return data

    def _write(self, data: bytes) -> None:
        self.transport.write(data)
        self._last_used_at = self.clock.now()
        if self.traffic is not None:
            self.traffic.append((True, data))
