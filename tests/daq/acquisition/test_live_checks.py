"""Each check that a step makes, on both sides of its bound. The bounds are typed from the regulations."""

import pytest

from daq.acquisition.procedures import analyser_checks, run, sample_line, zero_span
from daq.acquisition.procedures.context import StepFailed
from daq.session.events import RunEvent
from drivers.reading import Gas
from tests.daq.acquisition.fake_cell import FakeActuator, FakeAnalyser, FakeCell

SPAN = FakeAnalyser.SPAN_PPM
BOTTLES = {"checks": {"methane_ppm": 1000, "ethane_ppmc1": 1000}}
MAPPED = {"engine": {"full_load": [[600, 800], [1200, 1500], [1800, 1500], [2200, 0]]}}


def checks_of(step, signal, after_prompts, *, on_span_gas=SPAN):
    """The analyser reads its zero and span gas at first, and the next of `after_prompts` after each prompt."""

    def reading():
        if cell.prompts:
            return after_prompts[min(len(cell.prompts), len(after_prompts)) - 1]
        return on_span_gas if analyser.gas is Gas.SPAN else 0

    analyser = FakeAnalyser(rate_hz=0.5, **{signal: reading})
    cell = FakeCell(cell=BOTTLES, tick_hz=0.5, analyser=analyser)
    cell.run(step(cell.context))
    return cell.checks()


def failed(checks):
    return {key for key, check in checks.items() if not check.passed}


@pytest.mark.parametrize(("at_probe", "passed"), [(990.1, True), (990, False)])
def test_a_reading_of_99_per_cent_or_less_is_a_leak(at_probe, passed):
    assert checks_of(sample_line.leak_check, "nox", [at_probe])["leak"].passed is passed


@pytest.mark.parametrize(("reading", "passed"), [(979.9, False), (980.1, True), (1019.9, True), (1020.1, False)])
def test_a_span_response_more_than_2_per_cent_off_warns(reading, passed):
    check = checks_of(zero_span.before_a_run, "nox", [], on_span_gas=reading)["span_response"]
    assert check.passed is passed
    assert check.advisory


def test_under_half_of_the_span_gas_stops_the_test():
    assert "span_response" in checks_of(zero_span.before_a_run, "nox", [], on_span_gas=500.1)
    with pytest.raises(StepFailed, match="under half of the span gas for NOx"):
        checks_of(zero_span.before_a_run, "nox", [], on_span_gas=499.9)


def divider_readings(*, offset=0, slope=1, scatter=0):
    """The scatter has no mean and no slope, so SEE = sqrt(4 scatter² / 9) and r² = 1100000 / (1100000 + 4 scatter²)."""
    pattern = [1, -1, 0, 0, 0, 0, 0, 0, 0, -1, 1]
    return [offset + slope * ppm + scatter * sign for ppm, sign in zip(range(1000, -1, -100), pattern, strict=True)]


@pytest.mark.parametrize(
    ("error", "failures"),
    [
        ({"offset": 4.99}, []),
        ({"offset": 5.01}, ["offset"]),
        ({"offset": -5.01}, ["offset"]),
        ({"slope": 0.9899}, ["slope"]),
        ({"slope": 0.9901}, []),
        ({"slope": 1.0099}, []),
        ({"slope": 1.0101}, ["slope"]),
        ({"scatter": 14.99}, []),
        ({"scatter": 15.01}, ["see"]),
        ({"scatter": 23.4}, ["see"]),
        ({"scatter": 23.5}, ["see", "r2"]),
    ],
)
def test_linearity_is_judged_by_table_7(error, failures):
    checks = checks_of(analyser_checks.linearity, "co", divider_readings(**error))
    assert len(checks) == 4
    assert failed(checks) == {f"linearity.{figure}.co" for figure in failures}


def converter_checks(*, d=200, a=800, last=1000):
    return checks_of(analyser_checks.converter, "nox", [1000, 800, d, a, 800, last])


@pytest.mark.parametrize(
    ("readings", "failures"),
    [
        ({"a": 770.1}, set()),  # 5 % of the 600 ppm of NO2 is 30 ppm
        ({"a": 769.9}, {"converter.efficiency"}),
        ({"last": 949.9}, {"converter.final_reading"}),
        ({"last": 950.1}, set()),
        ({"last": 1049.9}, set()),
        ({"last": 1050.1}, {"converter.final_reading"}),
    ],
)
def test_a_converter_needs_95_per_cent_and_a_final_reading_within_5_per_cent(readings, failures):
    checks = converter_checks(**readings)
    assert len(checks) == 2
    assert failed(checks) == failures


def test_a_converter_is_not_judged_on_less_no2_than_a_fifth_of_the_span_gas():
    assert converter_checks(d=599.9)
    with pytest.raises(StepFailed, match="too little NO2"):
        converter_checks(d=600.1)


@pytest.mark.parametrize(("reading", "passed"), [(999.9, False), (1000.1, True), (1149.9, True), (1150.1, False)])
def test_the_methane_response_lies_between_1_and_1_15(reading, passed):
    assert checks_of(analyser_checks.methane_response, "thc", [reading])["methane_response"].passed is passed


def cutter_checks(*, methane_through=900, ethane_through=10):
    return checks_of(analyser_checks.cutter, "hc_cutter", [1000, methane_through, 1000, ethane_through])


@pytest.mark.parametrize(
    ("readings", "failures"),
    [
        ({"methane_through": 850.1}, set()),
        ({"methane_through": 849.9}, {"cutter.methane_efficiency"}),
        ({"ethane_through": 19.9}, set()),
        ({"ethane_through": 20.1}, {"cutter.ethane_efficiency"}),
    ],
)
def test_a_cutter_should_burn_under_15_per_cent_of_methane_and_over_98_of_ethane(readings, failures):
    checks = cutter_checks(**readings)
    assert len(checks) == 2
    assert failed(checks) == failures


@pytest.mark.parametrize(("ethane_through", "advisory"), [(399.9, True), (400.1, False)])
def test_a_cutter_whose_efficiencies_are_under_a_half_apart_does_more_than_warn(ethane_through, advisory):
    assert cutter_checks(ethane_through=ethane_through)["cutter.ethane_efficiency"].advisory is advisory


def response_checks(*, t90_s, rise_s, regulation="r49", signal="nox"):
    """The reading rises in a straight line, of which the rise time is eight tenths."""
    ramp_s = rise_s / 0.8

    def reading():
        if analyser.gas is not Gas.SPAN:
            return 0
        share = 0.9 + (cell.now() - analyser.times_of("gas")[-1] - t90_s) / ramp_s
        return SPAN * min(max(share, 0), 1)

    analyser = FakeAnalyser(rate_hz=4, **{signal: reading})
    cell = FakeCell(test={"regulation": regulation}, tick_hz=4, analyser=analyser)
    cell.run(sample_line.response_time(cell.context))
    return cell.checks()


@pytest.mark.parametrize(
    ("regulation", "t90_s", "rise_s", "failures"),
    [
        ("r49", 9.99, 2.49, set()),
        ("r49", 10.01, 2.49, {"response_time.nox"}),
        ("r49", 9.99, 2.51, {"rise_time.nox"}),
        ("gtr11", 9.99, 4.99, set()),
        ("gtr11", 10.01, 4.99, {"response_time.nox"}),
        ("gtr11", 9.99, 5.01, {"rise_time.nox"}),
    ],
)
def test_response_and_rise_time_have_the_regulations_bounds(regulation, t90_s, rise_s, failures):
    checks = response_checks(t90_s=t90_s, rise_s=rise_s, regulation=regulation)
    assert checks["response_time.nox"].value == pytest.approx(t90_s)
    assert failed(checks) == failures


@pytest.mark.parametrize(("signal", "advisory"), [("thc", False), ("hc_cutter", True)])
def test_only_a_system_with_a_cutter_may_respond_more_slowly(signal, advisory):
    assert response_checks(t90_s=11, rise_s=2, signal=signal)[f"response_time.{signal}"].advisory is advisory


def about_to_run(regulation, cycle, **readings):
    dyno = FakeActuator("set_point", "start", speed=0, **readings)
    cell = FakeCell(test={"regulation": regulation, "cycle": cycle, **MAPPED}, dyno=dyno)
    cell.tick()
    return cell


@pytest.mark.parametrize(("regulation", "cycle"), [("r49", "whtc"), ("gtr11", "nrtc")])
@pytest.mark.parametrize(("coolant_c", "passed"), [(19.9, False), (20, True), (30, True), (30.1, False)])
def test_a_cold_start_needs_its_coolant_at_20_to_30_degrees(regulation, cycle, coolant_c, passed):
    cell = about_to_run(regulation, cycle, coolant_temperature=coolant_c)
    cell.begin(run.engine_run(cell.context, name="cold"))
    assert cell.checks()["cold_start_coolant"].passed is passed


def test_a_cold_start_without_a_coolant_signal_is_left_to_the_evaluation():
    cell = about_to_run("r49", "whtc")
    cell.begin(run.engine_run(cell.context, name="cold"))
    assert "cold_start_coolant" not in cell.checks()


@pytest.mark.parametrize(("regulation", "cycle", "minutes"), [("r49", "whtc", 10), ("gtr11", "nrtc", 20)])
@pytest.mark.parametrize(("off_by_s", "passed"), [(-60.1, False), (-60, True), (60, True), (60.1, False)])
def test_a_soak_lasts_its_minutes_to_within_one(regulation, cycle, minutes, off_by_s, passed):
    cell = about_to_run(regulation, cycle)
    cell.recorder.log(RunEvent(text="", source="cold", start_s=0, zero_s=0, end_s=1800))
    cell.clock.time_s = 1800 + 60 * minutes + off_by_s
    cell.begin(run.engine_run(cell.context, name="hot"))
    assert cell.checks()["soak_time"].passed is passed
