"""What an evaluation gives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from calc.checks import Check, Verdict, verdict
from calc.doubts import casts_doubt
from calc.errors import SetupError
from calc.streaming.explain import Link, chain_to
from calc.streaming.sample import WorkedSample
from calc.streaming.steps import Step, signals_behind
from calc.streaming.worked_steps import Explainer, WorkedStep
from calc.validation.delays import DelayEstimate
from calc.validation.regression import CycleFit

LIMIT_SUFFIX = "-limit"
"""After a pollutant, it names the figure that is compared with its limit, as in `--explain nox-limit`."""
PER_KM_SUFFIX = "-per-km"
"""After a pollutant, it names the g/km of a result that has g/kWh too, as in `--explain nox-per-km`."""

_NEEDED_BY_VERDICT = {
    "void": "A valid test. This one is void.",
    "incomplete": "A valid test. This one is incomplete.",
}


@dataclass(frozen=True, kw_only=True)
class LimitOutcome:
    """How the engine or vehicle stands against one limit. This is no part of the verdict on the test."""

    key: str
    """For programs: a pollutant, or the key of a figure such as "energy_ratio_pct"."""
    name: str
    value: float
    """With any deterioration factor, and unrounded."""
    reported: str
    limit: str
    unit: str
    margin_pct: float
    """At most 100, even for a value below zero."""
    passed: bool
    """Of this figure alone. It is only indicative while the result's `limits_still_need` is not empty."""
    clause: str

    @property
    def subject(self) -> str:
        """Its pollutant or figure. In an approval, the key also says which vehicle, fuel and test."""
        return self.key.rpartition(".")[2]


@dataclass(frozen=True, kw_only=True)
class ModeResult:
    """The power and the mass rates of one discrete mode."""

    weight: float
    power_kw: float | None
    g_per_h: Mapping[str, float]


@dataclass(frozen=True, kw_only=True)
class Result:
    """The figures and checks of a test. A quantity that has no value is left out: no number is NaN or infinite."""

    checks: Sequence[Check] = ()
    work_kwh: float | None = None
    mass_g: Mapping[str, float] = field(default_factory=dict)
    specific_g_per_kwh: Mapping[str, float] = field(default_factory=dict)
    g_per_km: Mapping[str, float] = field(default_factory=dict)
    figures: Mapping[str, float] = field(default_factory=dict)
    """Other results, such as distance_km or f_a, by their keys in the JSON."""
    without_drift_correction: Mapping[str, float] = field(default_factory=dict)
    regeneration_factors: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    limits: Sequence[LimitOutcome] = ()
    limits_not_measured: Sequence[str] = ()
    lacking_for_limits: Sequence[str] = ()
    """The part of `limits_still_need` that does not follow from the verdict, which a later check may change."""
    methods: Mapping[str, str] = field(default_factory=dict)
    notes: Sequence[str] = ()
    notes_said_again: Sequence[str] = ()
    """Those of the notes that `lacking_for_limits` says too. A page that shows both need not repeat them."""
    runs: Mapping[str, "Result"] = field(default_factory=dict)
    """The cold and the hot run, if this is their weighted result."""
    modes: Sequence[ModeResult] = ()
    delays: Mapping[str, DelayEstimate] = field(default_factory=dict)
    fit: CycleFit | None = None
    reference_work_kwh: float | None = None
    lost_signals: frozenset[str] = frozenset()
    """Those with a gap that was too long to bridge."""
    provisional: bool = False
    """More samples are still to come."""
    steps: Mapping[str, Step] = field(default_factory=dict, repr=False)
    explainable: Mapping[str, str] = field(default_factory=dict, repr=False)
    """The key of the step behind each name that `explain` takes."""

    @property
    def verdict(self) -> Verdict:
        return verdict(self.checks)

    @property
    def limits_still_need(self) -> list[str]:
        """What is lacking before the limits can be said to be met, one entry for each thing."""
        if not (self.limits or self.limits_not_measured or self.lacking_for_limits):
            return []
        if self.verdict != "valid":
            return [_NEEDED_BY_VERDICT[self.verdict], *self.lacking_for_limits]
        if self.provisional:
            return ["The rest of the test, which is still running.", *self.lacking_for_limits]
        return list(self.lacking_for_limits)

    @property
    def meets_limits(self) -> bool | None:
        """True if it is proven that every limit is met, and False if one is exceeded in a test that is not void."""
        if self.verdict == "void":
            return None
        if not all(limit.passed for limit in self.limits):
            return False
        if self.limits and not self.limits_not_measured and not self.limits_still_need:
            return True
        return None

    def name_to_explain(self, limit: LimitOutcome) -> str:
        """The name by which `explain` gives the steps to the figure that is compared with a limit."""
        return limit.key if limit.key in self.figures else limit.key + LIMIT_SUFFIX

    def name_for_each_km(self, pollutant: str) -> str:
        """The name by which `explain` gives the steps to a pollutant's g/km."""
        name = pollutant + PER_KM_SUFFIX
        return name if name in self.explainable else pollutant

    def is_warned_of(self, limit: LimitOutcome) -> bool:
        """Whether a warning, or a check that was overruled, casts doubt on the figure that is compared with a limit."""
        warnings = [check for check in self.checks if check.accepted or (check.advisory and check.passed is False)]
        if not warnings:
            return False
        step = self.explainable.get(self.name_to_explain(limit))
        signals = signals_behind([step], self.steps) if step else set()
        return any(casts_doubt(warning, limit.subject, signals) for warning in warnings)

    def explain(self, name: str) -> list[Link]:
        """The chain from the readings to one result, such as "nox" or "work"."""
        return chain_to(self.key_to_explain(name), self.steps)

    def worked_steps(self, name: str, samples: Mapping[str, WorkedSample]) -> list[WorkedStep]:
        """The same chain as a reader checks it. What varies in time is worked through for these samples."""
        return Explainer(self.steps, samples).steps_to(self.key_to_explain(name))

    def key_to_explain(self, name: str) -> str:
        """The key of a result's last step. Raises SetupError if there is no such result."""
        key = self.explainable.get(name.lower())
        if key is None:
            raise SetupError(f'there is no result "{name}" to explain. Choose from {", ".join(self.explainable)}')
        return key

    def leaves_out_a_gap(self, name: str) -> bool:
        """Whether a result, such as "nox", needs a signal that was lost for a time. It is then too low."""
        if not self.lost_signals or name not in self.explainable:
            return False
        return not self.lost_signals.isdisjoint(signals_behind([self.explainable[name]], self.steps))
