"""MDF and TDMS."""

import logging
import sys
from math import nan

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from daq.errors import InputError
from daq.importers.log import Column, read_log
from daq.importers.preview import preview


@pytest.fixture
def mdf(tmp_path):
    asammdf = pytest.importorskip("asammdf")
    fast = np.array([0, 0.1, 0.2])
    slow = np.array([0.05, 1.05])
    speed = np.array([600, 700, 8191.9], dtype=np.float32)
    with asammdf.MDF(version="4.10") as file:
        file.header.comment = "Cell 3"
        file.append(
            [
                asammdf.Signal(speed, fast, "rpm", "speed", invalidation_bits=np.array([False, True, False])),
                asammdf.Signal(np.array([1, 2, 3]), fast, "Nm", "torque", conversion={"a": 10, "b": 5}),
                asammdf.Signal(np.array([b"good", b"late", b"good"]), fast, name="torque quality", encoding="utf-8"),
            ]
        )
        file.append([asammdf.Signal(np.array([10.0, 12.0]), slow, "%", "CO2_tp")])
        return file.save(tmp_path / "log.mf4")


@pytest.fixture
def tdms(tmp_path):
    nptdms = pytest.importorskip("nptdms")

    def save(*channels):
        with nptdms.TdmsWriter(tmp_path / "log.tdms") as writer:
            writer.write_segment(
                [nptdms.ChannelObject("Cell", name, np.array(data), properties) for name, data, properties in channels]
            )
        return tmp_path / "log.tdms"

    return save


def test_mdf_channels_keep_their_own_time_and_their_gaps(mdf):
    log = read_log(mdf, {"co2": Column("CO2_tp"), "speed": Column(not_available=(8191.9,))})
    assert_array_equal(log.signals["speed"].value, [600, nan, nan])
    assert_array_equal(log.signals["torque"].value, [15, nan, 35])
    assert_array_equal(log.signals["co2"].time, [0.05, 1.05])
    assert_array_equal(log.signals["co2"].value, [100_000, 120_000])
    assert log.preamble == ["Cell 3"]


def test_an_mdf_file_is_previewed(mdf):
    seen = preview(mdf)
    assert seen.row_count == 3
    assert seen.headers[0].unit == "rpm"
    assert seen.rows[0] == ["600", "15", "good", "10"]


def test_a_cut_off_mdf_file_is_refused(mdf):
    mdf.write_bytes(mdf.read_bytes()[:900])
    with pytest.raises(InputError, match="cannot be read as MDF"):
        read_log(mdf, {})


def test_the_traceback_of_a_library_that_fails_is_logged(mdf, caplog):
    mdf.write_bytes(mdf.read_bytes()[:900])
    with caplog.at_level(logging.INFO, "daq.importers"), pytest.raises(InputError):
        read_log(mdf, {})
    logged = [record.getMessage() for record in caplog.records if record.name == "daq.importers.mdf"]
    assert len(logged) == 1
    assert "Traceback" in logged[0]


def test_tdms_waveforms_that_start_apart_stay_apart(tdms):
    start = np.datetime64("2024-02-01T10:00:00")
    later = start + np.timedelta64(2, "s")
    path = tdms(
        ("speed", [600.0, 700.0], {"unit_string": "rpm", "wf_increment": 0.1, "wf_start_time": start}),
        ("torque", [5.0, 6.0], {"unit_string": "Nm", "wf_increment": 0.5, "wf_start_time": later}),
    )
    signals = read_log(path, {}).signals
    assert_allclose(signals["speed"].time, [0, 0.1])
    assert_allclose(signals["torque"].time, [2, 2.5])
    assert preview(path).rows == [["600", "5"], ["700", "6"]]


@pytest.mark.parametrize(
    "clock", [("Time [ms]", [0, 250], {}), ("Time", np.array(["2024-02-01", "2024-02-01T00:00:00.25"], "M8[us]"), {})]
)
def test_a_tdms_time_channel_is_preferred_to_a_default_increment(tdms, clock):
    path = tdms(clock, ("speed [rpm]", [600, 700], {"wf_increment": 1.0}))
    assert_allclose(read_log(path, {}).signals["speed"].time, [0, 0.25], atol=2e-6)


def test_a_tdms_channel_without_time_is_refused(tdms):
    with pytest.raises(InputError, match="no waveform timing"):
        read_log(tdms(("speed [rpm]", [600, 700], {})), {})


def test_a_cut_off_tdms_file_is_refused(tdms):
    path = tdms(("speed [rpm]", [600.0] * 9, {"wf_increment": 1.0}))
    path.write_bytes(path.read_bytes()[:-12])
    with pytest.raises(InputError, match="cut off"):
        read_log(path, {})


@pytest.mark.parametrize(
    ("start", "module", "extra"), [(b"MDF     4.10", "asammdf", "mdf"), (b"TDSm", "nptdms", "tdms")]
)
def test_without_the_extra_the_install_command_is_given(saved, monkeypatch, start, module, extra):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=rf'pip install "\.\[{extra}\]"'):
        read_log(saved(start + bytes(60)), {})
