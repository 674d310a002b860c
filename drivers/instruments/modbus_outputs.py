"""A Modbus device that drives the engine and switches valves. It writes only once a test has taken control."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import cast

from drivers.codecs import modbus
from drivers.codecs.points import Block, OutputPoint
from drivers.errors import BadReply, NoReply, Refused, WatchdogExpired
from drivers.instruments.base import Actuator, ReadBack, Switchboard
from drivers.instruments.modbus import Modbus
from drivers.instruments.output_bank import OutputBank
from drivers.instruments.solenoids import Solenoids
from drivers.line import Line
from drivers.profiles.modbus import ModbusLink
from drivers.profiles.output_profile import THROTTLE, OutputProfile, WiredOutput
from drivers.profiles.outputs import EngineOutputs, Level
from drivers.reading import Control, Gas, Reading

_READ_BACK_EVERY_S = 0.5
_ENGINE_OUTPUTS = (*THROTTLE, "speed", "torque_mode", "start", "stop", "release")
_WRITE_EXCEPTIONS = {
    modbus.ILLEGAL_FUNCTION: "it does not have this function. Check `table`, or try `write_multiple`",
    modbus.ILLEGAL_ADDRESS: "it has no such output. Check the output's address or terminal",
    modbus.ILLEGAL_VALUE: "it does not accept that value. Check `at_low`, `at_high` and `type`",
}


class ModbusWithOutputs(Modbus, Actuator[ModbusLink], Switchboard[ModbusLink]):
    """The driver for any Modbus device, with or without outputs.

    Once its outputs have failed to do as told, it never opens the throttle or raises the speed again. The engine may
    have stopped meanwhile, and going back to the last set point would be a step.
    """

    def __init__(self, profile: ModbusLink, line: Line) -> None:
        self._keys = cast(OutputProfile, profile)
        self._engine = self._keys.outputs or EngineOutputs()
        self._bank = OutputBank(self._keys.wiring(), line.clock, write=self._write, fetch=self._fetch)
        self._solenoids = Solenoids(self._keys, self._bank, line)
        pulses = {"start": self._engine.start_pulse_s, "stop": self._engine.stop_pulse_s}
        self._pulses_s = {name: seconds for name, seconds in pulses.items() if seconds}
        self._vital = [name for name in _ENGINE_OUTPUTS if name in self._bank.wiring and name not in self._pulses_s]
        """The outputs whose failure stops the test. A PLC may end a pulse by itself."""
        self._vital += self._solenoids.sampling
        super().__init__(profile, line)
        self.set_points_a_poll = sum(isinstance(output.keys, Level) for output in self._bank.wiring.values())
        self._has_control = False
        self._was_away = False
        """An exchange has failed or the link is new, so the device may have restarted."""
        self._fed_s = math.inf
        self._heartbeat = False
        self._read_back_s = 0.0
        self._pulse_ends_s: dict[str, float] = {}
        self._loss: str | None = None
        self._highest_rpm = math.inf

    @property
    def controls(self) -> frozenset[Control]:
        return self._keys.engine_controls | ({Control.WATCHDOG} if self._keys.watchdog_s else frozenset())

    @property
    def holds_the_engine(self) -> bool:
        return bool(self._keys.engine_controls)

    def loss_of_control(self) -> str | None:
        return self._loss

    def take_control(self) -> None:
        """The first time, close the throttle and the valves. The brake and the ignition are left as they are."""
        if self._has_control:
            self._was_away = True
            self._catch_up()
        elif self._bank.wiring:
            self._close_throttle()
            for name in self._pulses_s:
                self._bank.set_switch(name, False)
            self._solenoids.make_safe()
            self._start_watchdog()
            self._has_control = True
            self._was_away = False

    def release_control(self) -> None:
        """Close the throttle and the valves. While the engine may run, the watchdog is left to act."""
        if not self._has_control:
            return
        self._catch_up()
        self._close_throttle()
        self._end_pulses(math.inf)
        self._solenoids.make_safe()
        if self._keys.watchdog_s and self._engine_is_at_rest():
            self._disarm_watchdog()
        self._has_control = False

    def use_new_link(self) -> None:
        self._was_away = True

    def resynchronise(self) -> None:
        self._was_away = True
        super().resynchronise()

    def read(self) -> Mapping[str, Reading]:
        self._catch_up()
        return super().read()

    def diagnose(self) -> None:
        """End the pulses that are over, and read the outputs back twice a second."""
        if not self._has_control:
            return
        now_s = self.line.clock.now()
        self._end_pulses(now_s)
        if now_s >= self._read_back_s:
            self._read_back_s = now_s + _READ_BACK_EVERY_S
            self._check_outputs()

    def outputs_in_words(self) -> str:
        wiring = self._bank.wiring
        held = self._bank.read_back(wiring)
        return ", ".join(f"{name} {_in_words(wiring[name], number)}" for name, number in held.items())

    def unchecked(self, *, may_try_a_command: bool) -> Sequence[str]:
        wiring = self._bank.wiring
        if not wiring:
            return ()
        watchdog = ", or that the watchdog acts" if self._keys.watchdog_s else ""
        sentences = [f"Nothing was written, so it is not known that the outputs follow{watchdog}."]
        if blind := [name for name, output in wiring.items() if not output.point.read_back and name != "watchdog"]:
            sentences.append(f"These outputs have no read-back: {', '.join(blind)}.")
        return sentences

    def hold_set_point(self, speed_rpm: float, torque_nm: float) -> None:
        _check_finite(speed_rpm, torque_nm)
        if torque_nm <= 0:
            self._even_if_unanswered(partial(self._set_throttle, "torque", torque_nm))
            self.hold_speed(speed_rpm)
        else:
            self.hold_speed(speed_rpm)
            self._set_throttle("torque", torque_nm)
        if self._bank.set_switch("torque_mode", True):
            self._set_throttle("demand", 0.0)  # so that the next change of mode does not find an open throttle
            self._set_throttle("demand_2", 0.0)

    def hold_speed(self, speed_rpm: float) -> None:
        """The brake has its set point before it is engaged."""
        _check_finite(speed_rpm)
        self._catch_up()
        if self._loss:
            self._highest_rpm = speed_rpm = min(speed_rpm, self._highest_rpm)
        self._bank.set_level("speed", speed_rpm)
        self._bank.set_switch("release", False)

    def set_demand(self, percent: float) -> None:
        _check_finite(percent)
        writes = [partial(self._set_throttle, name, percent) for name in ("demand", "demand_2")]
        if percent <= 0:
            self._even_if_unanswered(*writes, self._leave_torque_mode)
            return
        self._catch_up()
        for write in writes:
            write()
        self._leave_torque_mode()

    def start_engine(self) -> None:
        self._catch_up()
        if self._loss:
            raise Refused(f"{self._loss}.")
        for write in self._writes_for("start", in_place_of="stop"):
            write()

    def stop_engine(self) -> None:
        self._even_if_unanswered(*self._writes_for("stop", in_place_of="start"))

    def release_load(self) -> None:
        self._catch_up()
        self._close_throttle()
        self._bank.set_switch("release", True)

    def feed_watchdog(self) -> None:
        self._catch_up()
        sent_s = self.line.clock.now()
        self._feed()
        self._fed_s = sent_s

    def close_others(self, valves: str, gas: Gas) -> None:
        self._catch_up()
        self._solenoids.close_others(valves, gas)

    def wait_for_closing_valves(self) -> None:
        self._solenoids.wait_until_closed(self._solenoids.valves)

    def open_valve(self, valves: str, gas: Gas) -> None:
        self._catch_up()
        self._solenoids.open_valve(valves, gas)

    def valve_read_backs(self) -> Mapping[str, ReadBack]:
        sets = self._keys.valves
        return {name: ReadBack(valves.signals, partial(self._valve_problem, name)) for name, valves in sets.items()}

    def _valve_problem(self, valves: str, _gas: Gas | None) -> str | None:
        self._catch_up()
        return self._solenoids.problem(valves)

    def switch_sampling(self, wanted: frozenset[str]) -> bool:
        self._catch_up()
        return self._solenoids.switch_sampling(() if self._loss else wanted)

    def _arm_watchdog(self) -> None:
        """Set up the device's own watchdog, if it has one. It may be running, or have expired."""

    def _disarm_watchdog(self) -> None:
        """The test is over, and the outputs are safe."""

    def _feed(self) -> None:
        self._bank.set_switch("watchdog", not self._heartbeat)
        self._heartbeat = not self._heartbeat

    def _start_watchdog(self) -> None:
        if self._keys.watchdog_s:
            sent_s = self.line.clock.now()
            self._arm_watchdog()
            self._feed()
            self._fed_s = sent_s

    def _catch_up(self) -> None:
        """Before anything is written after a break, find out what has become of the outputs."""
        if not self._has_control:
            return
        if self.line.clock.now() - self._fed_s >= (self._keys.watchdog_s or math.inf):
            self._recover_from_the_watchdog()
        elif self._was_away:
            self._check_outputs()
            self._bank.doubt(self._bank.wiring)
            self._start_watchdog()
        self._was_away = False

    def _recover_from_the_watchdog(self) -> None:
        if not self._engine_is_at_rest() or self._solenoids.is_sampling:
            self._lose(
                f"its watchdog was not fed for {self._keys.watchdog_s:g} s, and has made the outputs safe. "
                "Check the link to it"
            )
        if self._keys.watchdog_zeroes:
            self._highest_rpm = 0.0 if self._loss else math.inf
        self._bank.forget(name for name in self._bank.wiring if name != "speed" or self._keys.watchdog_zeroes)
        self._solenoids.note_watchdog()
        self.reset_watchdog()
        self._close_throttle()
        if self._loss:  # our clock may have run out just before the watchdog's, so do all that it would
            for write in self._writes_for("stop", in_place_of="start"):
                write()
        self._solenoids.make_safe()
        self._start_watchdog()

    def _check_outputs(self) -> None:
        wrong = self._bank.mismatches(self._vital)
        if not wrong or self._loss:
            return
        wiring = self._bank.wiring
        if self._was_away and self._engine_is_at_rest() and not self._solenoids.is_sampling:  # it has only restarted
            self._bank.forget(wrong)
            self._close_throttle()
            self._solenoids.switch_sampling(())
            return
        name, number = next(iter(wrong.items()))
        sent = self._bank.last_sent(name) or 0.0
        self._lose(
            f"the output {name} reads back {_in_words(wiring[name], number)}, not {_in_words(wiring[name], sent)}. "
            "Check that the device has not restarted, and that nothing else writes to it"
        )
        if "speed" in wrong and (held_rpm := wiring["speed"].level.set_point_of(wrong["speed"])) < self._highest_rpm:
            self._highest_rpm = held_rpm
        self._bank.doubt(wiring)
        self._close_throttle()

    def _lose(self, cause: str) -> None:
        if self._loss is None:
            self._loss = cause
            self._highest_rpm = self._last_set_point("speed")

    def _last_set_point(self, name: str) -> float:
        number = self._bank.last_sent(name)
        return 0.0 if number is None else round(self._bank.wiring[name].level.set_point_of(number), 6)

    def _engine_is_at_rest(self) -> bool:
        """Whether these outputs ask nothing of it."""
        start = self._bank.wiring.get("start")
        if start and self._bank.last_sent("start") == start.switch.number_for(True):
            return False
        return all(self._last_set_point(name) <= 0 for name in (*THROTTLE, "speed"))

    def _close_throttle(self) -> None:
        for name in THROTTLE:
            self._bank.set_level(name, 0.0)

    def _set_throttle(self, name: str, set_point: float) -> None:
        self._bank.set_level(name, min(set_point, 0.0) if self._loss else set_point)

    def _leave_torque_mode(self) -> None:
        if self._bank.set_switch("torque_mode", False):
            self._set_throttle("torque", 0.0)

    def _even_if_unanswered(self, *writes: Callable[[], object]) -> None:
        """For what takes power away. A device whose replies are lost may still hear."""
        failure = None
        for step in (self._catch_up, *writes):
            try:
                step()
            except (NoReply, BadReply) as error:
                failure = failure or error
        if failure:
            raise failure

    def _writes_for(self, name: str, *, in_place_of: str) -> list[Callable[[], object]]:
        """Those that turn the start on and the stop off, or the reverse, whatever they were."""
        wiring = self._bank.wiring
        self._bank.doubt([name, in_place_of])
        self._pulse_ends_s.pop(in_place_of, None)
        if name in self._pulses_s:
            self._pulse_ends_s[name] = self.line.clock.now() + self._pulses_s[name]
        turn_on = partial(self._bank.set_switch, name, True)
        if name in wiring and in_place_of in wiring and wiring[name].point == wiring[in_place_of].point:
            return [turn_on]
        return [partial(self._bank.set_switch, in_place_of, False), turn_on]

    def _end_pulses(self, now_s: float) -> None:
        for name, end_s in list(self._pulse_ends_s.items()):
            if now_s >= end_s:
                self._bank.set_switch(name, False)
                del self._pulse_ends_s[name]

    def _blocks_beside_the_signals(self) -> Iterable[Block]:
        """Any one output may be read back, or any run of them."""
        for function, addresses in self._bank.blocks(self._bank.wiring):
            yield Block(function, addresses)
            yield from (Block(function, addresses[:count]) for count in range(1, len(addresses)))

    def _write(self, point: OutputPoint, number: float) -> None:
        request = point.request(number)
        what = f"a write to {point.in_words}"
        self._send(request, what)
        reply = self._next_pdu()
        if reply != request[: modbus.WRITE_REPLY_BYTES]:
            raise self._failure(modbus.exception_code(reply, point.function), what, _WRITE_EXCEPTIONS)

    def _expired(self, advice: str) -> WatchdogExpired:
        """The device itself says that its watchdog has run out."""
        self._fed_s = -math.inf
        return WatchdogExpired(advice)


def _check_finite(*numbers: float) -> None:
    if not all(map(math.isfinite, numbers)):
        raise ValueError(f"a set point needs finite numbers, not {numbers}")


def _in_words(output: WiredOutput, number: float) -> str:
    if isinstance(output.keys, Level):
        unit = {"speed": "rpm", "torque": "Nm"}.get(output.name, "%")
        volts = f" ({number:z.2f} V)" if output.level.is_in_volts else ""
        return f"{output.level.set_point_of(number):z.0f} {unit}{volts}"
    states = {output.switch.number_for(True): "on", output.switch.number_for(False): "off"}
    return states.get(number, f"{number:g}")
