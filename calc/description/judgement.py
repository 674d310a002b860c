"""Which part of a recording counts, how it is validated, and what its result is compared with."""

import re
from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import Field, StringConstraints, model_validator

from calc.description.section import Name, Pollutant, Positive, Section
from calc.own_bounds import OVERRULABLE

Factors = Mapping[Pollutant, float]
FactorKind = Literal["multiplicative", "additive"]


class Window(Section):
    """[window]: the part of the recording that counts, in its own seconds."""

    usual_keys = ["start_s", "end_s", "mode_length_s", "sampling_s"]

    start_s: float | None = Field(None, title="Start [s]")
    """In a log's own time, or in a session's seconds of the cycle. If empty: where the recording begins."""
    end_s: float | None = Field(None, title="End [s]")
    """In a log's own time, or in a session's seconds of the cycle. If empty: where the recording ends."""
    cycle_start_s: float | None = Field(None, title="Start of the cycle [s]")
    """When the cycle's second 0 was, if sampling began before it, with the engine's start."""
    modes: tuple[tuple[float, float], ...] | None = Field(None, title="Sampling of each mode [s]")
    """When each discrete mode was sampled: its start and its end. If empty: one mode after the other."""
    mode_length_s: float = Field(600.0, ge=30, le=7200, title="Length of a mode [s]")
    """How long each discrete mode lasts."""
    sampling_s: float = Field(120.0, ge=5, le=7200, title="Sampling time [s]")
    """The time at the end of each discrete mode in which it is sampled."""
    rate_hz: float | None = Field(None, ge=0.001, le=100, title="Rate of the calculation [Hz]")
    """How often the result is worked out. If empty: as often as the fastest signal is recorded."""
    origin_s: float | None = Field(None, ge=-1e12, le=1e12, title="A point of the calculation [s]")
    """One time at which the result is worked out. The others follow from the rate. If empty: a reading of torque."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.start_s is not None and self.end_s is not None and self.end_s <= self.start_s:
            raise ValueError("end_s must be later than start_s")
        if self.sampling_s > self.mode_length_s - 20:
            raise ValueError("sampling_s must be at least 20 s less than mode_length_s, to leave time for the ramp")
        times = [time_s for mode in self.modes or () for time_s in mode]
        if times != sorted(times):
            raise ValueError("modes must be pairs of start and end, in order and not overlapping")
        return self


class Validation(Section):
    """[validation]: the choices that the checks leave to the laboratory."""

    shift_s: Literal["best"] | float = Field("best", title="Shift [s]")
    """How far the actual speed and torque are moved earlier for the regression. "best" finds up to 5 s."""
    omit: Literal["torque", "speed", "none"] = Field("torque", title="Points left out of")
    """Which of the two a point at least or greatest demand may be left out of, besides power."""
    max_test_speed_rpm: Positive | None = Field(None, title="Speed for tolerances [rpm]")
    """The speed of which the speed tolerances are percentages. If empty: from the cycle."""
    tolerances: Literal["transient", "ramped"] | None = Field(None, title="Tolerances")
    """Which regression tolerances apply. If empty: those of the cycle's kind."""
    longest_gap_s: float = Field(2.0, gt=0, le=60, title="Longest gap [s]")
    """The longest gap in a signal that is filled by interpolation. A longer one voids the test."""
    longest_slow_gap_s: float = Field(60.0, gt=0, le=3600, title="Longest slow gap [s]")
    """The longest gap that is filled in a slow signal, such as the barometer."""
    correct_drift: bool = Field(True, title="Correct for drift")
    """Readings may stay uncorrected only if the drift is below 1 % of full scale."""
    carbon_balance_pct: Positive = Field(4.0, title="Carbon balance [%]")
    """The carbon balance warns if its error is greater than this."""

    @model_validator(mode="after")
    def _shift_is_small(self) -> Self:
        if self.shift_s != "best" and abs(self.shift_s) > 60:
            raise ValueError("shift_s may be at most 60 s. To move the whole cycle, set [window] start_s")
        return self


class Acceptance(Section):
    """[[accepted]]: one of emcell's own checks that the laboratory overrules, and why."""

    check: Name = Field(title="Check")
    """Its key, which the result gives. In a cold and a hot test it may begin with "cold." or "hot."."""
    reason: Annotated[str, StringConstraints(strip_whitespace=True, max_length=1000)] = Field(title="Reason")
    """Why the check is wrong about this test. Every result and report prints it."""

    @property
    def run(self) -> str | None:
        first_part = self.check.partition(".")[0]
        return first_part if first_part in ("cold", "hot") else None

    @property
    def key(self) -> str:
        """The check's key within its run."""
        return self.check.partition(".")[2] if self.run else self.check

    @model_validator(mode="after")
    def _is_one_of_our_own(self) -> Self:
        if self.key.partition(".")[0] not in OVERRULABLE:
            raise ValueError(
                f'check "{self.check[:60]}" is none of emcell\'s own bounds, and only those can be overruled. '
                f"Its key must begin with one of {', '.join(OVERRULABLE)}"
            )
        if not self.reason:
            raise ValueError("reason is empty. Say why the check is wrong about this test: every report prints it")
        return self


class EarlierAcceptance(Section):
    """A check that was overruled in an earlier test, which a result that rests on that test must show too."""

    file: str = Field(title="File")
    """That of the earlier test."""
    check: str = Field(title="Check")
    """The key of the check that was overruled."""
    name: str = Field(title="Name")
    """The name of that check."""
    reason: str = Field(title="Reason")
    """Why it was overruled."""


class RestsOnEarlierTests(Section):
    """A table that may name the files of earlier tests. emcell fills in these keys from those files."""

    usual_keys = []

    overruled: tuple[EarlierAcceptance, ...] = Field((), title="Overruled earlier")
    """The checks that were overruled in the earlier tests."""
    warnings: tuple[str, ...] = Field((), title="Earlier warnings")
    """A sentence for each test that is no measurement, or whose readings were unusual."""


class RunSetting(Section):
    """What was tested and how, which a test must share with the runs that its regeneration factors come from."""

    regulation: str | None = Field(None, title="Regulation")
    """That of the runs."""
    cycle: str | None = Field(None, title="Cycle")
    """That of the runs."""
    fuel: str | None = Field(None, title="Fuel")
    """That of the runs."""
    ignition: str | None = Field(None, title="Ignition")
    """That of the engine in the runs."""
    engine: str | None = Field(None, title="Engine")
    """Its name, or that of the vehicle."""
    max_power_kw: Positive | None = Field(None, title="Maximum power [kW]")
    """That of the engine in the runs."""


class Regeneration(RestsOnEarlierTests):
    """[regeneration]: either the factors, or the g/kWh of the runs from which to derive them."""

    usual_keys = ["kind", "occurred", "upward", "downward"]

    kind: FactorKind = Field(title="Kind of factor")
    """Whether a result is multiplied by its factor, or the factor is added."""
    occurred: bool = Field(False, title="Occurred in this test")
    """If a regeneration occurred, the downward factors apply. If not stated: as the signal regeneration shows."""
    upward: Factors = Field({}, title="Upward factors")
    """For a test without a regeneration."""
    downward: Factors = Field({}, title="Downward factors")
    """For a test with a regeneration. An additive one is negative."""
    runs_without: tuple[Factors, ...] = Field((), title="Runs without regeneration")
    """To derive the factors: at least two runs, each as a file or as its g/kWh."""
    runs_during: tuple[Factors, ...] = Field((), title="Runs with regeneration")
    """To derive the factors: at least one run, as a file or as its g/kWh."""
    tests_without: Positive | None = Field(None, title="Tests between two")
    """To derive the factors: the number of tests between two regenerations."""
    tests_during: Positive | None = Field(None, title="Tests that one lasts")
    """To derive the factors: the number of tests that one regeneration lasts."""
    runs_were: RunSetting = Field(RunSetting(), title="What the runs were")
    """emcell fills this in from the runs' files."""

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        runs = (*self.runs_without, *self.runs_during)
        for figures in (self.upward, self.downward, *runs):
            if unfit := {"thc+nox", "nh3"} & figures.keys():
                raise ValueError(f"{unfit.pop()} takes no regeneration factor. Give one for each gas, PM or PN")
        if runs:
            self._check_runs(runs)
        elif self.occurred and not self.downward:
            raise ValueError("occurred = true needs the downward factors. Add them")
        elif not self.occurred and not self.upward:
            raise ValueError("occurred = false needs the upward factors. Add them")
        factors = [*self.upward.values(), *self.downward.values()]
        if self.kind == "multiplicative" and any(factor <= 0 for factor in factors):
            raise ValueError('a multiplicative factor must be above 0. For differences, set kind = "additive"')
        return self

    def _check_runs(self, runs: tuple[Factors, ...]) -> None:
        if self.upward or self.downward:
            raise ValueError("give either the factors or the runs to derive them from, not both")
        if len(self.runs_without) < 2 or not self.runs_during:
            raise ValueError("deriving factors needs at least two runs_without and one in runs_during")
        pollutants = [set(run) for run in runs]
        if partial := set.union(*pollutants) - set.intersection(*pollutants):
            raise ValueError(f"only some of the runs have {', '.join(sorted(partial))}. Give the same results for each")
        self.require("deriving factors", "tests_without", "tests_during")


class Deterioration(Section):
    """[deterioration]: factors for the ageing of the engine, applied before the comparison with the limits."""

    kind: FactorKind = Field("multiplicative", title="Kind of factor")
    """Whether a result is multiplied by its factor, or the factor is added."""
    assigned: bool = Field(False, title="Use the assigned factors")
    """Those that R49, Stage V or R83 assigns."""
    factors: Factors = Field({}, title="Own factors")
    """They take the place of the assigned ones."""

    @model_validator(mode="after")
    def _never_improves(self) -> Self:
        if self.assigned and self.kind == "additive":
            raise ValueError("the assigned factors are multiplicative. Remove kind or assigned")
        least = 1 if self.kind == "multiplicative" else 0
        for name, factor in self.factors.items():
            if factor < least:
                raise ValueError(f"the factor for {name} is {factor:g}, but a {self.kind} one must be at least {least}")
        return self


class Limits(Section):
    """[limits]: which of the regulation's limits apply, and any of the laboratory's own."""

    usual_keys = ["category"]

    category: str | None = Field(None, title="Category")
    """It chooses the emission limits, and must suit the engine or the vehicle."""
    gas_energy_ratio_pct: float | None = Field(None, ge=0, le=100, title="Gas energy ratio [%]")
    """The share of its energy that the engine gets from gas. Stage V's HC limit depends on it."""
    values: Mapping[Pollutant, str | Positive] = Field({}, title="Own limits")
    """In g/kWh or g/km. The number of decimal places sets the rounding, so 0.40 is not 0.4."""

    @model_validator(mode="after")
    def _are_numbers(self) -> Self:
        for name, value in self.values.items():
            is_a_number = not isinstance(value, str) or re.fullmatch(r"\d{1,15}(\.\d{1,6})?", value)
            if not is_a_number or float(value) < 1e-6:
                raise ValueError(f'the limit for {name} must be a number above zero, such as 0.46 or "0.40"')
        return self
