"""The map of demand: the step that measures it, its file, and what is read from it."""

import pytest

from calc.demand_map import DemandMap
from calc.full_load import FullLoad
from daq.acquisition.procedures.context import StepFailed
from daq.acquisition.procedures.demand_mapping import map_demand
from daq.config.description_file import description_from, validate_description
from daq.errors import InputError
from tests.daq.acquisition.fake_cell import ENGINE_TEST, FakeActuator, FakeCell

CURVE = [[600, 1000], [1600, 1000]]


def torque_of(demand_pct):
    return 1100 * (demand_pct / 100) ** 2 - 100


def mapped(tmp_path, *, can_motor=True, torque=torque_of, top_rpm=None):
    dyno = FakeActuator("speed", "demand", "start", speed=0, torque=0)
    cell = FakeCell(test={"engine": {"full_load": CURVE}}, dyno=dyno)
    cell.context.session_path = tmp_path / "test.emcell"

    def torque_nm():
        return torque(cell.controls.last_target.demand_pct)

    def speed_rpm():
        return cell.controls.last_target.speed_rpm if can_motor or torque_nm() > 0 else 600

    dyno.values = {"speed": speed_rpm, "torque": torque_nm}
    cell.run(map_demand(cell.context, top_rpm=top_rpm))
    return cell


def engine_with(folder, name):
    table = {**ENGINE_TEST, "engine": {**ENGINE_TEST["engine"], "demand_map": name}}
    return validate_description(description_from(table, "test.toml", folder).for_run(None), "test.toml").engine


def test_the_step_measures_the_pedals_curve_and_saves_it_for_later_tests(tmp_path):
    points = mapped(tmp_path, top_rpm=1100).context.test().engine.demand_map
    expected = [(speed, pct, round(torque_of(pct), 1)) for speed in range(600, 1101, 100) for pct in range(0, 101, 10)]
    assert sorted(points) == expected
    assert list(engine_with(tmp_path, "test.demand-map.csv").demand_map) == expected


def test_a_plain_brakes_map_ends_where_it_loses_the_speed(tmp_path):
    points = mapped(tmp_path, can_motor=False).context.test().engine.demand_map
    assert min(demand for speed, demand, _torque in points if speed == 1600) == 40


def test_a_throttle_that_does_nothing_gives_no_map(tmp_path):
    with pytest.raises(StepFailed, match="gives no more torque with more demand"):
        mapped(tmp_path, torque=lambda _demand_pct: -50)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("speed_rpm", "torque_nm", "percent"),
    [(1000, 300, 40), (1000, 100, 20), (1000, -300, 0), (1000, 800, 80), (2000, 400, 70), (1500, 1000, 60)],
)
def test_the_demand_is_read_between_the_points_by_the_share_of_full_load(speed_rpm, torque_nm, percent):
    slow = [(1000, 30, 200), (1000, 50, 400), (1000, 80, 800), (1000, 100, 799)]
    fast = [(2000, 40, 0), (2000, 100, 800)]
    curve = FullLoad([(1000, 800), (1500, 2000), (2000, 800)])
    demand = DemandMap(slow + fast).demand_pct(speed_rpm=speed_rpm, torque_nm=torque_nm, full_load=curve)
    assert demand == pytest.approx(percent)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("speed [rpm],torque [Nm]\n600,100\n900,200\n", "no demand column"),
        ("600,0,0\n600,100,900\n", "no header was found"),
        ("speed [rpm],demand [%],torque [Nm]\n600,0,0\n600,100,900\n", "two or more speeds"),
        ("speed [rpm],demand [%],torque [Nm]\n600,0,0\n600,100,900\n900,50,500\n", "at 900 rpm, needs two or more"),
        ("speed [rpm],demand [%],torque [Nm]\n600,0,0\n600,101,900\n900,0,0\n900,9,9\n", "outside 0 to 100"),
    ],
)
def test_a_file_that_is_no_such_map_is_refused(tmp_path, text, message):
    (tmp_path / "map.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        engine_with(tmp_path, "map.csv")
