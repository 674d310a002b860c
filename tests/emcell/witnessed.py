"""Runs emcell with a witness: the simulated plant notes the time of each speed that it gives to the dynamometer.

The notes are written unbuffered, so they outlive a kill. They never pass through a poller or the recorder.
"""

import math
import sys
import threading

from daq.acquisition import clocks
from daq.acquisition.acquisition import Acquisition
from emcell.cli.main import main
from emcell.simulation.options import SimulationOptions
from simulators.backends.plant import PlantBackend


class PatientClock(clocks.AcceleratedClock):
    """Waits for the recorder as it does for the pollers, so that a busy computer or disk loses no more readings."""

    def run(self, supervisor, ports, recorder):
        recorder_is_awaited = threading.Event()

        def supervise():
            recorder_is_awaited.wait()
            return supervisor()

        def commit():
            self.await_thread(0)
            recorder_is_awaited.set()
            due_s = recorder()
            self.await_thread(due_s)
            return due_s

        self.await_thread(0)
        super().run(supervise, ports, commit)


def new_clock(options):
    if options.speed:
        return PatientClock(options.speed)
    clock = clocks.VirtualClock()
    clock.commit_every_s = clocks.RealClock().commit_every_s
    return clock


def install_witness(notes):
    """It begins with the test itself, since the first contact with an instrument is not recorded."""
    read = PlantBackend.read
    run = Acquisition.run

    def read_and_note(backend, signal):
        if signal == "speed":
            notes.write(f"{backend.now()}\n".encode())
        return read(backend, signal)

    def run_witnessed(acquisition):
        PlantBackend.read = read_and_note
        run(acquisition)

    Acquisition.run = run_witnessed


def emcell_with_a_witness(notes, *arguments):
    """The command line. Call it in a process of its own, since it changes emcell's classes for good."""
    sys.argv = ["emcell", *map(str, arguments)]
    clocks._GIVEN_UP_S = math.inf
    SimulationOptions.new_clock = new_clock
    with notes.open("wb", buffering=0) as notes_file:
        install_witness(notes_file)
        main()
