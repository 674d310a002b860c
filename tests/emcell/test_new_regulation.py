"""Adding a regulation, as docs/architecture.md describes it. This one is made up, and is whole in this file."""

from dataclasses import replace

import pytest

from calc.checks import Rule
from calc.equations import mechanics
from calc.fuels import ENGINE_FUELS
from calc.regulations import REGULATIONS
from calc.regulations.base import AnalyserRules, EngineRegulation, LimitRules, PrintedLimits, StartRules
from calc.regulations.condition_rules import IntakeAirBounds, IntakeAirRules, ParticulateRules
from calc.regulations.cycle_rules import Denormalisation, RampedCycle, RegressionRules, RegressionTolerance, Speeds
from daq.output.exports.export import write_export
from daq.output.reports.report import write_report
from daq.results.evaluate import evaluate
from daq.session.events import RunEvent
from daq.session.reader import Session
from tests.cells import check_of, failed, run_example

TOP_RPM = 1600.0
TOLERANCES = dict.fromkeys(
    ("speed", "torque", "power"), RegressionTolerance(see_pct=15, slope=(0.7, 1.3), r2=0.7, intercept_pct=15)
)
ATLANTIS = EngineRegulation(
    name="atlantis",
    short_title="Atlantis 7",
    title="Atlantis Decree 7",
    cycles={
        "atc": RampedCycle(
            modes=((0, 0, 10), (50, 60, 35), (100, 30, 35)), warm_up_second=40, cold_and_hot=True, soak_s=45
        )
    },
    fuels={"diesel-b7": ENGINE_FUELS["diesel-b7"]},
    methods=("mass",),
    limits=LimitRules(
        categories=(),
        look_up=lambda _choice: PrintedLimits("Atlantis I", {"nox": "77.0", "co2": "1.0"}),
        assigned_deterioration={"nox": 1.2},
        rounds_result=True,
    ),
    allowed_errors=REGULATIONS["r49"].allowed_errors,
    analysers=AnalyserRules(
        over_range_clause="Atlantis, 1",
        over_range_voids=True,
        response_time_s=Rule(high=12, clause="Atlantis, 2"),
        rise_time_s=Rule(high=3, clause="Atlantis, 2"),
        check_valid_days=dict.fromkeys(("leak", "response", "linearity", "converter", "methane-response", "cutter"), 7),
    ),
    denormalisation=Denormalisation(
        speeds=lambda _curve, _declared: Speeds({"n_top": TOP_RPM}),
        reference_speed=lambda percent, speeds, idle: idle + percent / 100 * (speeds.rpm["n_top"] - idle),
        reference_torque=lambda percent, mapped, _auxiliaries: percent / 100 * mapped,
        motoring_share=0.3,
        reference_work=mechanics.work_split_at_zero,
    ),
    regression=RegressionRules(
        transient=TOLERANCES,
        ramped=TOLERANCES,
        transient_for_ramped_above_kw=None,
        omits_motoring=False,
        clause="Atlantis, 3",
    ),
    modes=None,
    start=StartRules(
        cold_coolant_c=Rule(low=5, high=35, clause="Atlantis, 4"), soak_tolerance_s=9, clause="Atlantis, 4"
    ),
    intake_air=IntakeAirRules(
        bounds=lambda _case: IntakeAirBounds(
            atmospheric_factor=Rule(low=0.8, high=1.2, clause="Atlantis, 8"),
            temperature_c=Rule(low=10, high=40, clause="Atlantis, 8"),
            dry_pressure_kpa=None,
            factor_advice="Wait for better weather.",
            temperature_advice="Wait for better weather.",
        ),
        exceptions=(),
        limits_temperature=True,
        has_factor_for_positive_ignition=False,
    ),
    particulates=ParticulateRules(
        dilution_ratio=Rule(low=3, high=30, clause="Atlantis, 11"),
        dilution_ratio_voids_below=3,
        primary_dilution_ratio=Rule(low=2, clause="Atlantis, 11"),
        weighing_room_c=Rule(low=15, high=25, clause="Atlantis, 12"),
    ),
    engine_category=None,
    cold_weight=0.25,
    weighting_clause="Atlantis, 13",
    co2_from_hot_run=False,
    split_work_below_hz=0,
    work_ratio=Rule(low=0.8, high=1.2, clause="Atlantis, 5"),
    completion_clause="Atlantis, 6",
    drift_of_range_pct=2.0,
    ammonia_drift_of_range_pct=Rule(high=3, clause="Atlantis, 7"),
    drift_of_result_pct=Rule.around(0, tolerance=6.0, clause="Atlantis, 7"),
    humidity_g_per_kg=Rule(low=0, high=40, clause="Atlantis, 8"),
    sampling_rate_hz=Rule(low=4, clause="Atlantis, 9"),
    gas_sampling_rate_hz=Rule(low=4, clause="Atlantis, 9"),
    gases_not_from_bags=(),
    background_clause="Atlantis, 10",
)


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    test = {"regulation": "atlantis", "cycle": "atc"}
    steps = ["zero-span", "cold-run", "soak", "hot-run", "zero-span"]
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(REGULATIONS, ATLANTIS.name, ATLANTIS)
        yield run_example(tmp_path_factory.mktemp("atlantis"), "whtc-full", steps=steps, test=test)


class TestAMadeUpRegulation:
    def test_runs_live_to_a_valid_result(self, ran):
        assert failed(ran.result) == set()
        assert ran.result.verdict == "valid"
        assert ran.result.work_kwh == pytest.approx(ran.truth["work_kwh"], rel=0.003)

    def test_drives_the_engine_by_its_own_denormalisation(self, ran):
        set_points = Session(ran.path).records()["speed_ref"]
        at_second_40 = set_points["time"].searchsorted(ran.events(RunEvent)[0].zero_s + 40)
        assert set_points["value"][at_second_40] == pytest.approx((600 + TOP_RPM) / 2)
        assert set_points["value"].max() == pytest.approx(TOP_RPM)

    def test_soaks_and_starts_by_its_own_rules(self, ran):
        assert check_of(ran.result, "soak_time").limit == "36 to 54"
        assert check_of(ran.result, "cold_start_coolant").limit == "5 to 35"

    def test_weights_the_runs_by_its_own_factor(self, ran):
        runs = ran.result.runs
        assert ran.result.mass_g["nox"] == pytest.approx(
            0.25 * runs["cold"].mass_g["nox"] + 0.75 * runs["hot"].mass_g["nox"]
        )

    def test_judges_by_its_own_limits(self, ran):
        assert {limit.key: limit.passed for limit in ran.result.limits} == {"nox": True, "co2": False}

    def test_is_judged_by_its_own_tolerances(self, ran, monkeypatch):
        impossible = Rule(low=1.5, high=2, clause="Atlantis, 5")
        monkeypatch.setitem(REGULATIONS, ATLANTIS.name, replace(ATLANTIS, work_ratio=impossible))
        assert evaluate(ran.path).result.verdict == "void"

    def test_is_named_in_the_report_and_can_be_exported(self, ran, tmp_path):
        write_report(ran.evaluated, tmp_path / "report.html")
        assert "Atlantis Decree 7" in (tmp_path / "report.html").read_text(encoding="utf-8")
        write_export(ran.evaluated, tmp_path / "export.csv")
        assert evaluate(tmp_path / "export.csv").result.mass_g == pytest.approx(ran.result.mass_g, rel=1e-6)
