"""Earlier tests, whose results a description uses for regeneration factors or for a retrofit's approval."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

from calc.description.judgement import RunSetting
from calc.description.model import Description
from calc.doubts import is_a_finding
from calc.same_test import are_the_same_test, difference, setting_of
from daq.config.description_file import PARENT_LISTS, REGENERATION_LISTS, DescriptionFile
from daq.config.toml_files import TomlTable, section, without
from daq.errors import InputError
from daq.results.file_result import ORIGIN_WARNINGS, FileResult

_FIGURES_OF_A_PARENT = ("fuel_consumption", "energy_ratio_pct", "petrol_time_s")

_Evaluate = Callable[[str, str], FileResult]
"""Takes the key of a list, and a file's name in that list."""


def without_earlier_tests(description: DescriptionFile) -> DescriptionFile:
    """A description without the tables that depend on other tests."""
    return replace(description, table=without(description.table, "regeneration", "parents"))


def refuse_regeneration_in_a_parent(own: DescriptionFile) -> None:
    """An approval takes a parent's figures without factors, which could pass a test that fails by itself."""
    if "regeneration" in own.table:
        raise InputError(
            f"{own.place}: it has [regeneration], which an approval does not apply to its [[parents]]. Evaluate that "
            "test by itself, and give the approval its figures in place of its name."
        )


def for_another_log(description: DescriptionFile) -> DescriptionFile:
    """A description without the weighings and gas readings of its own test, so that it can read another's log."""
    table = without(description.table, "particulates", "bags", "recording", "logs")
    if isinstance(table.get("signals"), dict):
        table["signals"] = {
            name: without(keys, "drift", "bag", "background") if isinstance(keys, dict) else keys
            for name, keys in table["signals"].items()
        }
    return replace(description, table=table)


def replace_names_by_figures(description: DescriptionFile, evaluate: _Evaluate) -> DescriptionFile:
    """Put in the results of the earlier tests whose files a description names.

    Tests that do not belong together are refused. Any other fault is left as it is, for the model to refuse.
    """
    table = dict(description.table)
    reader = _EarlierTestReader(description.place, evaluate)
    if "regeneration" in table:
        named = section(table, "regeneration", description.place)
        table["regeneration"] = reader.with_figures(named, REGENERATION_LISTS, _figures_for_regeneration)
        runs = reader.tests_in(REGENERATION_LISTS)
        _refuse_tests_that_differ(runs)
        _refuse_a_run_given_twice(runs)
        if runs:
            table["regeneration"]["runs_were"] = _setting_of_runs(runs).model_dump(exclude_none=True)
    if isinstance(table.get("parents"), list):
        table["parents"] = [
            reader.with_figures(parent, PARENT_LISTS, _figures_for_a_parent) for parent in table["parents"]
        ]
    if incomplete := [test.name for test in reader.tests if test.evaluated.result.verdict == "incomplete"]:
        table["incomplete_tests"] = list(dict.fromkeys(incomplete))
    return replace(description, table=table)


@dataclass(frozen=True, kw_only=True)
class _EarlierTest:
    """A test whose file is named in a list of a description."""

    place: str
    """The description that names it."""
    key: str
    """Of the list."""
    name: str
    evaluated: FileResult

    def refusal(self, why: str) -> InputError:
        return InputError(f"{self.place}: {self.key} names {self.name}, which {why}")

    @property
    def description(self) -> Description:
        if self.evaluated.test is None:
            raise self.refusal("holds no run of a cycle. Name a test's session.")
        return self.evaluated.test

    def overruled(self) -> list[TomlTable]:
        return [
            {"file": self.name, "check": check.key, "name": check.name, "reason": check.accepted}
            for check in self.evaluated.result.checks
            if check.accepted
        ]

    def warnings(self) -> list[str]:
        warnings = []
        if self.evaluated.origin in ORIGIN_WARNINGS:
            warnings.append(f"{self.name} is {self.evaluated.origin}, and no measurement.")
        unusual = [check.name for check in self.evaluated.result.checks if is_a_finding(check) and not check.accepted]
        if unusual:
            warnings.append(f"{self.name} has a warning: {', '.join(unusual)}.")
        return warnings


class _EarlierTestReader:
    """Evaluates the tests that one description names, and remembers them so that they can be compared."""

    def __init__(self, place: str, evaluate: _Evaluate) -> None:
        self.tests: list[_EarlierTest] = []
        self._place = place
        self._evaluate = evaluate

    def tests_in(self, keys: Sequence[str]) -> list[_EarlierTest]:
        return [test for test in self.tests if test.key in keys]

    def with_figures(self, holder: Any, keys: Sequence[str], figures_of: Callable[[_EarlierTest], TomlTable]) -> Any:
        """A copy of a table, with figures in place of each file name in the lists under these keys."""
        if not isinstance(holder, dict):
            return holder
        filled = dict(holder)
        overruled = []
        warnings = []
        for key in keys:
            if not isinstance(holder.get(key), list):
                continue
            filled[key] = list(holder[key])
            for index, entry in enumerate(holder[key]):
                if isinstance(entry, str):
                    test = self._read(key, entry)
                    filled[key][index] = figures_of(test)
                    overruled += test.overruled()
                    warnings += test.warnings()
        if overruled:
            filled["overruled"] = overruled
        if warnings:
            filled["warnings"] = warnings
        return filled

    def _read(self, key: str, name: str) -> _EarlierTest:
        test = _EarlierTest(place=self._place, key=key, name=name, evaluated=self._evaluate(key, name))
        if test.evaluated.result.verdict == "void":
            raise test.refusal("is void. Leave it out, or give its figures instead.")
        if test.evaluated.result.regeneration_factors:
            raise test.refusal("already has a regeneration factor in it. Leave it out, or give its figures instead.")
        self.tests.append(test)
        return test


def _figures_for_regeneration(test: _EarlierTest) -> TomlTable:
    result = test.evaluated.result
    if result.runs:
        raise test.refusal(
            "is a cold and a hot run, weighted together. Regeneration factors come from hot runs alone: name a hot "
            "run, or give the figures of this test's hot run."
        )
    if "cold" in test.evaluated.runs:
        raise test.refusal("is a cold run. Regeneration factors come from hot runs alone: name a hot run.")
    _refuse_raw_exhaust_of_a_vehicle(test)
    if not test.description.is_vehicle and result.work_kwh is None:
        raise test.refusal("has no work, and so no g/kWh. Name a run with speed and torque.")
    figures = dict(result.g_per_km if test.description.is_vehicle else result.specific_g_per_kwh)
    if "particles_per_kwh" in result.figures:
        figures["pn"] = result.figures["particles_per_kwh"]
    return figures


def _figures_for_a_parent(test: _EarlierTest) -> TomlTable:
    result = test.evaluated.result
    described = test.description
    wanted_fuel = "petrol" if test.key == "petrol" else "gas"
    if not described.is_vehicle or not result.g_per_km or _kind_of_fuel(described) != wanted_fuel:
        raise test.refusal(f"is not a vehicle's test on {wanted_fuel}. Check which list it is in.")
    _refuse_raw_exhaust_of_a_vehicle(test)
    figures = {
        **result.g_per_km,
        **{key: result.figures[key] for key in _FIGURES_OF_A_PARENT if key in result.figures},
        **described.vehicle.model_dump(include={"direct_injection", "petrol_time_limit_s"}, exclude_unset=True),
        "fuel": described.fuel.name,
        "file": test.name,
    }
    if described.cycle_name:
        figures["cycle"] = described.cycle_name
    return figures


def _refuse_raw_exhaust_of_a_vehicle(test: _EarlierTest) -> None:
    if test.description.is_vehicle and not test.description.bags and test.evaluated.result.mass_g:
        raise test.refusal("has no bags, and its figures from raw exhaust are only indicative. Name a test with bags.")


def _kind_of_fuel(vehicle_test: Description) -> str:
    return "gas" if vehicle_test.vehicle_rules.fuels[vehicle_test.fuel.name].is_gas else "petrol"


def _refuse_a_run_given_twice(runs: Sequence[_EarlierTest]) -> None:
    for first, second in combinations(runs, 2):
        if are_the_same_test(_figures_for_regeneration(first), _figures_for_regeneration(second)):
            raise second.refusal(
                f"has the very same results as {first.name} in {first.key}, so they are the same run. Each run counts "
                "once: name another."
            )


def _refuse_tests_that_differ(runs: Sequence[_EarlierTest]) -> None:
    for first, second in combinations(runs, 2):
        if how := difference(setting_of(second.description), setting_of(first.description)):
            raise second.refusal(
                f"differs from {first.name} in its {how}. Regeneration factors come from runs of one engine, on one "
                "fuel and one cycle: name such runs."
            )


def _setting_of_runs(runs: Sequence[_EarlierTest]) -> RunSetting:
    """All that any of the runs says. The calculation compares it with the test that the factors are for."""
    stated: TomlTable = {}
    for run in runs:
        stated |= setting_of(run.description).model_dump(exclude_none=True)
    return RunSetting.model_validate(stated)
