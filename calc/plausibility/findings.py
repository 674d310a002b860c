"""How a finding about one signal becomes a check."""

from dataclasses import dataclass

from calc.checks import OWN_RULE, Check
from calc.description.model import Description
from calc.description.sampling import Measured
from calc.gases import GAS_TABLE
from calc.signals import DILUTED, GASES, SIGNALS, gas_of, label
from calc.streaming.stream import Source, delay_of
from calc.words import with_unit


@dataclass(frozen=True, kw_only=True)
class JudgedSignal:
    """One signal, with what is needed to judge it and to speak of it."""

    name: str
    test: Description
    source: Source | None
    """None if the description states its value."""
    is_needed: bool
    """Whether a result depends on it. If none does, every finding only warns."""

    @property
    def setup(self) -> Measured:
        return self.test.signals.get(self.name, Measured())

    @property
    def gas(self) -> str | None:
        return gas_of(self.name) if self.name in GASES else None

    @property
    def is_diluted(self) -> bool:
        return self.name.endswith(DILUTED) or self.test.exhaust.sampling == "diluted"

    @property
    def unit(self) -> str:
        return SIGNALS[self.name].unit

    @property
    def title(self) -> str:
        """Its label, as it stands inside a sentence."""
        text = label(self.name).removesuffix(", wet")
        return text if self.gas in GAS_TABLE else text[0].lower() + text[1:]

    @property
    def analyser_range(self) -> float | None:
        """The full scale, or else the span gas, if the description has either."""
        drift = self.setup.drift
        return self.setup.full_scale or (drift.span_gas if drift else None)

    def with_unit(self, value: float) -> str:
        return with_unit(f"{value:g}", self.unit)

    def moment(self, aligned_s: float) -> str:
        """A time in words: as it stands in the recording, and with its row if that is a table."""
        recorded_s = aligned_s + delay_of(self.test, self.name)
        return self.source.moment(recorded_s) if self.source else f"{recorded_s:.1f} s"

    def failure(
        self,
        family: str,
        name: str,
        *,
        value: float,
        unit: str,
        limit: str,
        note: str,
        only_warns: bool = False,
        final: bool = False,
    ) -> Check:
        """A failed check of this signal. `final` says that no later reading can explain it away."""
        return Check(
            key=f"{family}.{self.name}",
            name=name,
            value=value,
            unit=unit,
            limit=limit,
            passed=False,
            clause=OWN_RULE,
            advisory=only_warns or not self.is_needed,
            note=note,
            beyond_recovery=final,
        )
