import pytest

from daq.config.description_file import DescriptionFile, load_description
from daq.errors import InputError
from daq.results.evaluate import evaluate, evaluate_pair
from tests.cells import SLOW_POLLING, failed, run_example
from tests.daq.output.exports.files import SETTINGS, export, steady, uneven, write_session

both_formats = pytest.mark.parametrize("suffix", [".csv", ".mf4"])


def outcomes(result):
    return {(check.key, check.name, check.passed) for check in result.checks}


def assert_same(again, original):
    assert again.verdict == original.verdict
    assert original.mass_g
    assert again.work_kwh == pytest.approx(original.work_kwh, rel=1e-9)
    assert again.mass_g == pytest.approx(original.mass_g, rel=1e-9)


@both_formats
def test_an_export_has_its_sessions_result_checks_and_origin(sound, tmp_path, suffix):
    again = evaluate(export(sound.path, tmp_path / f"x{suffix}"))
    assert_same(again.result, sound.result)
    assert outcomes(again.result) == outcomes(sound.result)
    assert again.origin == "simulated"


@both_formats
def test_instruments_with_their_own_times_gaps_and_flags_give_the_same_result(tmp_path, suffix):
    session = write_session(tmp_path / "s.emcell", uneven())
    again = evaluate(export(session, tmp_path / f"x{suffix}"))
    assert_same(again.result, evaluate(session).result)
    assert again.origin == "imported"


def test_two_runs_are_weighted_again_whether_or_not_they_are_named(tmp_path):
    ran = run_example(tmp_path, seconds=30, steps=["cold-run", "hot-run"], cell=SLOW_POLLING)
    out = export(ran.path, tmp_path / "x.csv")
    assert_same(evaluate_pair(out, out, load_description(tmp_path / "x.test.toml")).result, ran.result)
    assert_same(evaluate(out).result, ran.result)


def test_the_checks_of_a_session_with_two_runs_are_listed_once_and_under_neither_run(tmp_path):
    ran = run_example(tmp_path, "whtc-full", seconds=20, steps=["cold-run", "hot-run"], cell=SLOW_POLLING)
    in_session = sorted(check.key for check in ran.result.checks)
    assert {"completion", "cold_start_coolant", "cold.over_range", "hot.over_range"} <= set(in_session)
    for again in (evaluate(export(ran.path, tmp_path / "x.csv")), evaluate_pair(ran.path, ran.path, None)):
        assert sorted(check.key for check in again.result.checks if check.key != "soak_and_cold_start") == in_session


@both_formats
def test_a_void_session_stays_void_with_any_description(tmp_path, suffix):
    out = export(write_session(tmp_path / "s.emcell", steady(), completed=False), tmp_path / f"x{suffix}")
    assert "completion" in failed(evaluate(out).result)
    assert evaluate(out, DescriptionFile(table=SETTINGS)).result.verdict == "void"


def test_a_log_is_exported_with_the_description_that_it_was_given(tmp_path):
    log = tmp_path / "log.csv"
    rows = "".join(f"{t},1500,600,360,{'' if t == 7 else 500}\n" for t in range(33))
    log.write_text("time [s],speed [rpm],torque [Nm],exhaust flow [kg/h],nox [ppm]\n" + rows)
    again = evaluate(export(log, tmp_path / "x.csv", DescriptionFile(table=SETTINGS))).result
    assert again.mass_g["nox"] == pytest.approx(0.001586 * 500 * 0.9576 * 0.1 * 30, rel=1e-4)  # R49 eq. 23 and 36


def test_a_laboratorys_own_signal_is_not_taken_for_one_of_the_glossary(tmp_path):
    own = {"air flow": ("V", [(1, 2, 0)]), "nox quality": ("", [(1, 2, 0)])}
    session = write_session(tmp_path / "s.emcell", steady(**own))
    assert_same(evaluate(export(session, tmp_path / "x.csv")).result, evaluate(session).result)


def test_the_description_of_another_export_is_refused(tmp_path):
    export(write_session(tmp_path / "a.emcell", steady()), tmp_path / "x.csv")
    export(write_session(tmp_path / "b.emcell", uneven()), tmp_path / "x.mf4")
    with pytest.raises(InputError, match=r"written for another export than x\.csv"):
        evaluate(tmp_path / "x.csv")


@both_formats
def test_an_aligned_export_is_never_corrected_a_second_time(tmp_path, suffix):
    out = export(write_session(tmp_path / "s.emcell", steady()), tmp_path / f"x{suffix}", aligned=True)
    assert not (tmp_path / "x.test.toml").exists()
    with pytest.raises(InputError, match="aligned export"):
        evaluate(out, DescriptionFile(table=SETTINGS))
