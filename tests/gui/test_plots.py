"""The widget that draws traces, judged by its pixels, and the decimation behind it."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QImage

from gui.plots.curves import Lane, TraceCurve
from gui.plots.lanes import cursor_text
from gui.plots.samples import SampleHistory
from gui.plots.traces import Traces

INK = "#ff00ff"


def drawn(qtbot, time, value, longest_step_s=np.inf):
    traces = Traces()
    qtbot.addWidget(traces)
    traces.resize(720, 300)
    samples = SampleHistory.of(time, value, longest_step_s=longest_step_s)
    traces.set_lanes([Lane("Speed", "rpm", [TraceCurve(samples, INK)])])
    traces.set_view(0, 100)
    return traces


def inked(traces, start_s, end_s):
    """The rows in which the curve's own colour is found between these times."""
    image = traces.grab().toImage().convertToFormat(QImage.Format.Format_RGBA8888)
    pixels = np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), image.width(), 4).astype(int)
    first = round(traces.time_scale.pixel(start_s))
    last = round(traces.time_scale.pixel(end_s))
    red, green, blue = (pixels[:, first:last, channel] for channel in range(3))
    return np.flatnonzero(((red - green > 60) & (blue - green > 60)).any(axis=1))


@pytest.mark.parametrize("count", [200, 200_000], ids=["as a line", "as columns"])
@pytest.mark.parametrize("gap", [(0, 30), (40, 60), (70, 100)], ids=["leading", "inner", "trailing"])
def test_missing_readings_are_drawn_as_a_gap(qtbot, count, gap):
    time = np.linspace(0, 100, count)
    traces = drawn(qtbot, time, np.where((time >= gap[0]) & (time <= gap[1]), np.nan, np.sin(time / 5)))
    assert not len(inked(traces, gap[0] + 1, gap[1] - 1))
    assert len(inked(traces, 32, 38))
    assert len(inked(traces, 62, 68))


@pytest.mark.parametrize("count", [0, 200, 200_000])
def test_a_signal_with_no_good_reading_draws_no_curve(qtbot, count):
    assert not len(inked(drawn(qtbot, np.linspace(0, 100, count), np.full(count, np.nan)), 0, 100))


@pytest.mark.parametrize("count", [200, 200_000])
def test_a_silence_is_not_bridged(qtbot, count):
    time = np.linspace(0, 100, count)
    time = time[(time < 40) | (time > 60)]
    assert not len(inked(drawn(qtbot, time, np.sin(time), longest_step_s=2), 41, 59))


def test_one_good_reading_among_missing_ones_is_drawn(qtbot):
    time = np.arange(100.0)
    assert len(inked(drawn(qtbot, time, np.where(time == 50, 1.0, np.nan)), 49, 51))


def test_a_spike_of_one_sample_reaches_the_top_of_the_lane(qtbot):
    time = np.linspace(0, 100, 288_000)
    value = np.zeros(288_000)
    value[144_000] = 100
    traces = drawn(qtbot, time, value)
    assert inked(traces, 49, 51).min() < traces.areas()[0].top() + 6
    assert inked(traces, 52, 100).min() > traces.areas()[0].bottom() - 8


@given(
    spike=st.integers(0, 19_999),
    cuts=st.lists(st.integers(0, 20_000), max_size=6),
    before_s=st.floats(0, 1000),
    after_s=st.floats(0.01, 2000),
    columns=st.integers(10, 400),
)
def test_decimation_never_loses_a_spike_however_the_samples_came(spike, cuts, before_s, after_s, columns):
    time = np.arange(20_000) / 10
    value = np.zeros(20_000)
    value[spike] = 7
    value[spike - 1] = np.nan
    samples = SampleHistory()
    for part in np.split(np.arange(20_000), sorted(cuts)):
        samples.append(time[part], value[part])
        _, greatest = samples.columns(time[spike] - before_s, time[spike] + after_s, columns)
    assert np.nanmax(greatest) == 7
    assert abs(np.nanargmax(greatest) - before_s / (before_s + after_s) * columns) <= 1.5


def test_a_gap_narrower_than_a_pixel_is_still_marked():
    time = np.arange(288_000) / 10
    value = np.ones(288_000)
    value[144_050] = np.nan
    assert SampleHistory.of(time, value).missing_columns(0, 28_800, 1000).tolist() == [500]


@pytest.mark.parametrize(
    ("time_s", "text"), [(-1, "no reading"), (1.5, "700.0 rpm"), (2.5, "no reading"), (9, "no reading")]
)
def test_the_cursor_gives_no_number_in_a_gap_or_after_the_end(time_s, text):
    samples = SampleHistory.of(np.arange(4.0), np.array([600, 700, np.nan, 900]), longest_step_s=2)
    assert cursor_text(Lane("Speed", "rpm", [TraceCurve(samples)]), time_s) == text


def test_dragging_moves_the_view_and_clicking_picks_a_time(qtbot):
    traces = drawn(qtbot, np.arange(100.0), np.ones(100))
    at = {second: QPoint(round(traces.time_scale.pixel(second)), 100) for second in (25, 50)}
    with qtbot.waitSignal(traces.picked) as picked:
        qtbot.mouseClick(traces, Qt.MouseButton.LeftButton, pos=at[25])
    assert picked.args == [pytest.approx(25, abs=0.2)]
    qtbot.mousePress(traces, Qt.MouseButton.LeftButton, pos=at[50])
    qtbot.mouseMove(traces, at[25])
    qtbot.mouseRelease(traces, Qt.MouseButton.LeftButton, pos=at[25])
    assert traces.view == pytest.approx((25, 125), abs=0.2)
