"""What every method starts from: the readings, corrected for drift, and the description's figures."""

from collections.abc import Callable, Collection

from calc.description.model import Description
from calc.description.sampling import Measured
from calc.equations import analysers, dry_to_wet
from calc.errors import MissingSignal, SetupError
from calc.signals import DILUTED, RAW_GASES, SIGNALS
from calc.streaming.steps import Quantity
from calc.streaming.worksheet import Worksheet

AMBIENT_KEYS = {
    "humidity": "humidity_g_per_kg",
    "relative_humidity": "relative_humidity_pct",
    "air_temperature": "temperature_c",
    "barometer": "barometer_kpa",
}
"""For each signal that the [ambient] table may stand in for, its key there."""


def of_signal(signal: str, key: str, title: str) -> Quantity:
    """A quantity in a signal's own unit. Its title is the signal's label, followed by `title`."""
    definition = SIGNALS[signal]
    return Quantity(f"{signal}.{key}", f"{definition.label}{title}", definition.unit)


class Inputs:
    """Puts readings and settings on a worksheet when they are first wanted. Each method gives the step's key.

    A signal's own step has the signal's name as its key. For a gas it is the name followed by ".reading".
    """

    def __init__(self, test: Description, recorded: Collection[str], *, correct_drift: bool = True) -> None:
        self.test = test
        self.recorded = set(recorded)
        self.sheet = Worksheet()
        self.methods: dict[str, str] = {}
        """The choices that were made, for the result to name."""
        self.gases_used: set[str] = set()
        self.signals_used: set[str] = set()
        """Every signal that is on the sheet, whether it is recorded or stated."""
        self._correct_drift = correct_drift
        fixed = {name for name, signal in test.signals.items() if signal.fixed is not None}
        self._available = self.recorded | fixed
        has_diluted_signals = any(gas + DILUTED in self._available for gas in RAW_GASES)
        self._use_diluted_signals = test.exhaust.sampling == "diluted" and has_diluted_signals

    def signal_of(self, name: str) -> str:
        """The signal in use for a gas. A cell that measures both raw and diluted exhaust has two for each."""
        if name in RAW_GASES and self._use_diluted_signals:
            return name + DILUTED
        return name

    def has(self, *names: str) -> bool:
        """Whether each of these is recorded or stated."""
        return all(self.signal_of(name) in self._available or self._ambient(name) is not None for name in names)

    def is_recorded(self, name: str) -> bool:
        """Whether its readings are taken from the recording, and not from the description."""
        return self.signal_of(name) in self.recorded and self.setup(name).fixed is None

    def setup(self, name: str) -> Measured:
        """What the description says of a signal."""
        return self.test.signals.get(self.signal_of(name), Measured())

    def is_wet(self, gas: str) -> bool:
        return self.setup(gas).basis == "wet"

    def _ambient(self, name: str) -> float | None:
        return getattr(self.test.ambient, AMBIENT_KEYS[name]) if name in AMBIENT_KEYS else None

    def setting(self, quantity: Quantity, value: float) -> str:
        """A figure from the test description."""
        return self.sheet.given(quantity, value, "test description")

    def wet_flag(self, gas: str) -> str:
        """1 if the gas is measured wet, and 0 if it is measured dry."""
        return self.setting(Quantity(f"{gas}.is_wet", f"{SIGNALS[gas].label} is measured wet"), float(self.is_wet(gas)))

    def signal(self, name: str, purpose: str) -> str:
        """A signal as it is recorded or stated. If it is neither, the error says that `purpose` needs it."""
        signal = self.signal_of(name)
        setup = self.setup(name)
        self.signals_used.add(signal)
        if setup.basis:
            quantity = of_signal(signal, "reading", " reading")
        else:
            quantity = Quantity(signal, SIGNALS[signal].label, SIGNALS[signal].unit)

        if setup.bag is not None:
            return self.sheet.given(quantity, setup.bag, "sample bag")
        if setup.constant is not None:
            return self.setting(quantity, setup.constant)
        if signal in self.recorded:
            moved = f", moved {setup.delay_s:g} s earlier" if setup.delay_s else ""
            return self.sheet.signal(quantity, signal, f"signal {signal}{moved}")
        if (stated := self._ambient(name)) is not None:
            return self.setting(quantity, stated)
        finding = f'{purpose} needs the signal "{signal}", which is not there'
        if name in AMBIENT_KEYS:
            raise SetupError(f"{finding}. Add [ambient] {AMBIENT_KEYS[name]}")
        raise MissingSignal(finding, f"Add [signals.{signal}] with its column")

    def gas(self, name: str, purpose: str = "the result") -> str:
        """A concentration, dry or wet as it is measured, and corrected for drift."""
        reading = self.signal(name, purpose)
        self.gases_used.add(self.signal_of(name))
        return self._drift_corrected(name, reading)

    def gas_or_zero(self, name: str) -> str:
        """The same, but zero for a gas that is not measured."""
        if self.has(name):
            return self.gas(name)
        return self.sheet.given(Quantity(f"{name}.absent", SIGNALS[name].label, "ppm"), 0, "not measured")

    def wet(self, gas: str, k_w: Callable[[], str]) -> str:
        """A concentration in the wet gas. The factor k_w is asked for only if the gas is measured dry."""
        reading = self.gas(gas)
        if self.is_wet(gas):
            return reading
        return self.sheet.apply(of_signal(gas, "wet", ", wet"), dry_to_wet.to_wet, dry=reading, k_w=k_w())

    def background(self, gas: str) -> str:
        """A gas's concentration in the diluent, corrected for drift. Zero if it is not measured."""
        quantity = of_signal(gas, "background", " background")
        stated = self.setup(gas).background
        if stated is None:
            return self.sheet.given(quantity, 0, "not measured")
        return self._drift_corrected(gas, self.sheet.given(quantity, stated, "background bag"))

    def _drift_corrected(self, gas: str, reading: str) -> str:
        drift = self.setup(gas).drift
        if drift is None or not self._correct_drift:
            return reading

        def from_check(key: str, title: str, value: float) -> str:
            return self.sheet.given(of_signal(gas, key, f" {title}"), value, "drift check")

        return self.sheet.apply(
            self.sheet.quantity(reading).derived("drift_corrected", "drift-corrected"),
            analysers.drift_corrected,
            reading=reading,
            zero_gas=from_check("zero_gas", "zero gas", drift.zero_gas),
            span_gas=from_check("span_gas", "span gas", drift.span_gas),
            pre_zero=from_check("pre_zero", "zero before", drift.zero_before),
            post_zero=from_check("post_zero", "zero after", drift.post_zero),
            pre_span=from_check("pre_span", "span before", drift.span_before),
            post_span=from_check("post_span", "span after", drift.post_span),
        )
