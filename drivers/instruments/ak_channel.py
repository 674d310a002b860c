"""One channel of an AK analyser: how a test found it, and whether it still measures what it should."""

from drivers.codecs import ak, ak_states
from drivers.errors import Refused
from drivers.instruments.ak_dialogue import AkDialogue
from drivers.profiles.ak import AkLink
from drivers.reading import Gas


class AnalyserChannel:
    """Reads back one channel's gas path, mode and range.

    A mode or a range that the cell file does not give must stay as it was when the test took control.
    """

    def __init__(
        self, number: int, dialogue: AkDialogue, profile: AkLink, *, mode: str | None, says_if_auto_ranging: bool
    ) -> None:
        """`mode` is the control code of the mode in the cell file."""
        own = {name: signal for name, signal in profile.signals.items() if signal.channel == number}
        self.number = number
        self.signals = tuple(own)
        self.range = next((signal.range for signal in own.values() if signal.range), None)
        """The one in the cell file."""
        self.state: list[str] = []
        """The last reply to ASTZ."""
        self.is_in_control = False

        self._dialogue = dialogue
        self._gases = profile.gases
        self._gas_codes = {profile.gases.code(gas) for gas in Gas}
        self._mode = mode
        self._says_if_auto_ranging = says_if_auto_ranging
        self._found_state: list[str] | None = None
        self._found_range: int | None = None
        self._held_modes: set[str] | None = None
        self._held_range = self.range

    @property
    def _name(self) -> str:
        return f"channel {self.number}" if self.number else "it"

    def ask_state(self) -> list[str]:
        self.state = self._dialogue.ask(f"ASTZ K{self.number}")
        return self.state

    def has_gas(self, gas: Gas) -> bool:
        """Whether this gas flows, and no other, as of the last reply to ASTZ."""
        return self._gas_codes.intersection(self.state) == {self._gases.code(gas)} and not self._is_adjusting()

    def has_timed_gas(self) -> bool:
        """Whether zero, span or purge gas flows, and not as a part of a calibration."""
        return any(self.has_gas(gas) for gas in Gas if gas is not Gas.SAMPLE)

    def check_state(self, gas: Gas | None) -> str | None:
        """Read the gas path and the mode back, and say what is wrong with them."""
        if gas is None:
            self.state = self._dialogue.ask_if_known(f"ASTZ K{self.number}") or []
            return self._wrong_mode()
        self.ask_state()
        if not self.has_gas(gas):
            return f"{self._name} is not on {gas} gas ({ak_states.in_words(self.state)})"
        return self._wrong_mode()

    def check_range(self, _gas: Gas | None) -> str | None:
        """Read the range back, unless the analyser is meant to choose it by itself."""
        if not self.is_in_control or (self._held_range is None and not self._has_a_fixed_range()):
            return None
        if self.range and ak_states.AUTO_RANGING in self.state:
            return f"{self._name} is auto-ranging, and not held in range {self.range}"
        present = self._ask_range()
        self._held_range = self._held_range or present
        if present in (None, self._held_range):
            return None
        return f"{self._name} is in range {present}, not {self._held_range}"

    def note_how_it_is(self) -> None:
        """Remember the settings, before the test changes them for the first time."""
        if self._found_state is None:
            self.state = self._dialogue.ask_if_known(f"ASTZ K{self.number}") or []
            self._found_range = self._ask_range() if self.range else None
            self._found_state = self.state

    def was_found(self, code: str) -> bool:
        return code in (self._found_state or ())

    def commands_to_restore(self) -> list[str]:
        """They put the range and the stand-by back. Zero and span gas are never put back: a bottle would run empty."""
        channel = f"K{self.number}"
        commands = []
        if self.range and self._found_range not in (None, self.range):
            commands.append(f"SEMB {channel} M{self._found_range}")
        if self.range and self.was_found(ak_states.AUTO_RANGING):
            commands.append(f"{ak_states.AUTO_RANGING} {channel}")
        if not self.was_found(self._gases.sample):
            commands += [f"{code} {channel}" for code in ak_states.AT_REST if self.was_found(code)]
        return commands

    def confirm_range(self) -> None:
        """Raise Refused unless it is in the cell file's range."""
        selected = self._dialogue.ask(f"AEMB K{self.number}")
        if ak.integers(selected, "M") != [self.range]:
            raise Refused(
                f"channel {self.number} stays in range {' '.join(selected)}, not M{self.range}. Check `range`."
            )

    def _is_adjusting(self) -> bool:
        return any(code.startswith("S") and ak.overwrites_calibration(code) for code in self.state)

    def _has_a_fixed_range(self) -> bool:
        if ak_states.AUTO_RANGING in self.state:
            return False
        return self._says_if_auto_ranging or ak_states.FIXED_RANGE in self.state

    def _ask_range(self) -> int | None:
        """None if the instrument does not say, or says it in another way than by one word such as M2."""
        words = self._dialogue.ask_if_known(f"AEMB K{self.number}") or []
        if len(words) == 1 and words[0][0] == "M" and words[0][1:].isdigit():
            return int(words[0][1:])
        return None

    def _wrong_mode(self) -> str | None:
        if self._mode and not self.is_in_control:  # the test will set it
            return None
        modes = ak_states.MODES.keys() & self.state
        present = ak_states.in_words(sorted(modes))
        for signal in self.signals:
            if modes & ak_states.WRONG_MODES.get(signal.partition("_")[0], set()):
                return f"{self._name} is in {present}, so it does not measure {signal}"
        if not self.is_in_control or not modes:
            return None
        if self._held_modes is None:
            self._held_modes = modes
        if modes != self._held_modes:
            return f"{self._name} is in {present}, and began in {ak_states.in_words(sorted(self._held_modes))}"
        return None
