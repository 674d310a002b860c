"""The cell's time, and how tasks run in it: in threads on a real clock, and in turn on the virtual one."""

import heapq
import math
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

from daq.acquisition.punctuality import punctual_threads
from drivers.clock import Clock

Task = Callable[[], float | None]
"""Does what is due, and gives the time at which it is next due. None ends it."""

_COMMIT_EVERY_S = 0.05
_SHORTEST_SLEEP_S = 0.0001
_LONGEST_SLEEP_S = 0.05
_JOIN_S = 5.0
_MOST_AHEAD_S = 0.025
"""How far an accelerated clock may get ahead of a thread that is waiting for the processor.

A poll waits for it three times, and all of that should fit into the poll's tenth of a second.
"""
_GIVEN_UP_S = 2.0
"""In real seconds. A thread that holds the clock for longer is dead, and must not stop time for the others."""
_CREEP_S = 1e-5
"""Each look at a waiting clock still moves it on, so that no two readings of a signal have the same time."""


class CellClock(ABC):
    """Tells the time of a test, and runs the test's tasks when they are due."""

    speed: float
    """Times real time."""
    commit_every_s: float
    """How often the recorder writes, in the cell's seconds."""

    @abstractmethod
    def now(self) -> float:
        """Seconds since the session began."""

    def for_port(self) -> Clock:
        """The clock that one port's drivers use."""
        return self

    @abstractmethod
    def run(self, supervisor: Task, ports: Sequence[Task], recorder: Task) -> None:
        """Run all tasks until the supervisor ends."""


class RealClock(CellClock):
    """Runs each task in a thread. It is monotonic, so setting the computer's clock changes nothing."""

    def __init__(self, speed: float = 1.0) -> None:
        self.speed = speed
        self.commit_every_s = _COMMIT_EVERY_S * speed
        self._start = time.perf_counter()

    def now(self) -> float:
        return (time.perf_counter() - self._start) * self.speed

    def run(self, supervisor: Task, ports: Sequence[Task], recorder: Task) -> None:
        over = threading.Event()

        def thread_for(task: Task, *, holds_the_clock: bool) -> threading.Thread:
            return threading.Thread(
                target=lambda: self._repeat(task, over, holds_the_clock=holds_the_clock), daemon=True
            )

        threads = [thread_for(port, holds_the_clock=True) for port in ports]
        threads.append(thread_for(recorder, holds_the_clock=False))
        with punctual_threads():
            for thread in threads:
                thread.start()
            try:
                self._repeat(supervisor, over, holds_the_clock=True)
            finally:
                over.set()
                for thread in threads:
                    thread.join(_JOIN_S)

    def _repeat(self, task: Task, over: threading.Event, *, holds_the_clock: bool) -> None:
        while not over.is_set():
            due_s = task()
            if due_s is None:
                return
            if holds_the_clock:
                self.await_thread(due_s)
            self._sleep_until(due_s, over)

    def await_thread(self, from_s: float) -> None:
        """Let the calling thread hold the clock back. Real time waits for no thread, so here this does nothing."""

    def _sleep_until(self, due_s: float, over: threading.Event) -> None:
        while not over.is_set():
            wait_s = (due_s - self.now()) / self.speed
            if wait_s <= 0:
                return
            time.sleep(min(max(wait_s, _SHORTEST_SLEEP_S), _LONGEST_SLEEP_S))


class AcceleratedClock(RealClock):
    """For simulators in this process. It waits for a poller or a simulator that the computer is too busy to run.

    At ten times real time, a fifth of a second without the processor would otherwise void the test.
    """

    def __init__(self, speed: float) -> None:
        super().__init__(speed)
        self._lock = threading.Lock()
        self._now_s = 0.0
        self._looked = self._start
        """The real time of the last look at the clock."""
        self._moved = self._start
        """The real time at which it last moved freely."""
        self._awaited_s: dict[int, float] = {}
        """For each thread, when it last looked at the clock, or is next due to."""
        self._lost_s: dict[int, float] = {}

    def now(self) -> float:
        with self._lock:
            self._advance()
            thread = threading.get_ident()
            if self._awaited_s.get(thread, math.inf) < self._now_s:
                self._move_mark(thread, self._now_s)
            return self._now_s

    def lost_s(self) -> float:
        """How much time has passed so far while the calling thread used the processor, or waited for it."""
        return self._lost_s.get(threading.get_ident(), 0.0)

    def _move_mark(self, thread: int, to_s: float) -> None:
        late_s = max(self._now_s - self._awaited_s.get(thread, math.inf), 0.0)
        self._lost_s[thread] = self._lost_s.get(thread, 0.0) + late_s
        self._awaited_s[thread] = to_s

    def _advance(self) -> None:
        last_look = self._looked
        self._looked = time.perf_counter()
        now_s = self._now_s + (self._looked - last_look) * self.speed
        if self._awaited_s:
            now_s = min(now_s, min(self._awaited_s.values()) + _MOST_AHEAD_S)
        if now_s > self._now_s:
            self._now_s = now_s
            self._moved = self._looked
        elif last_look - self._moved > _GIVEN_UP_S:
            self._awaited_s.clear()
        else:
            self._now_s += _CREEP_S

    def _repeat(self, task: Task, over: threading.Event, *, holds_the_clock: bool) -> None:
        try:
            super()._repeat(task, over, holds_the_clock=holds_the_clock)
        finally:
            self.await_thread(math.inf)

    def await_thread(self, from_s: float) -> None:
        """From `from_s` on, let time run only a little ahead of the calling thread's last look at it."""
        with self._lock:
            self._move_mark(threading.get_ident(), max(from_s, self._now_s))

    def awaits_this_thread(self) -> bool:
        with self._lock:
            return self._awaited_s.get(threading.get_ident(), math.inf) < math.inf

    def let_wait(self, thread: int, *, since_s: float, until_s: float) -> None:
        """An awaited thread waits for an instrument. That time is not lost, and it is awaited again afterwards."""
        with self._lock:
            if self._awaited_s.get(thread, math.inf) < math.inf:
                since_s = min(since_s, self._now_s)
                self._lost_s[thread] = self._lost_s.get(thread, 0.0) + since_s - self._awaited_s[thread]
                self._awaited_s[thread] = max(until_s, since_s)


def lost_to_the_computer_s(clock: Clock) -> float:
    """The calling thread's time so far that only acceleration has cost. In real time, a slow computer is a fault."""
    return clock.lost_s() if isinstance(clock, AcceleratedClock) else 0.0


class PortClock:
    """One port's time on the virtual clock. Waiting for a reply moves it ahead, and holds up no other port."""

    speed = 1.0

    def __init__(self, cell_clock: "VirtualClock") -> None:
        self._cell_clock = cell_clock
        self._busy_until_s = 0.0

    def now(self) -> float:
        cell_s = self._cell_clock.time_s
        return self._busy_until_s if self._busy_until_s > cell_s else cell_s

    def sleep(self, seconds: float) -> None:
        self._busy_until_s = self.now() + seconds


class VirtualClock(CellClock):
    """Jumps to whatever is due next. The same seed gives the same session, as fast as the processor allows."""

    speed = 1.0
    commit_every_s = 5.0

    def __init__(self) -> None:
        self.time_s = 0.0

    def now(self) -> float:
        return self.time_s

    def for_port(self) -> PortClock:
        return PortClock(self)

    def run(self, supervisor: Task, ports: Sequence[Task], recorder: Task) -> None:
        tasks = [supervisor, *ports, recorder]
        queue = [(self.time_s, index) for index in range(len(tasks))]
        while True:
            self.time_s, index = queue[0]
            due_s = tasks[index]()
            if due_s is not None:
                heapq.heapreplace(queue, (max(due_s, self.time_s), index))
            elif tasks[index] is supervisor:
                return
            else:
                heapq.heappop(queue)
