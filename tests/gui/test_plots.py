"""The widget that draws traces, judged by its pixels and worked with the mouse, and the pyramid behind it."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from calc.series import Series
from daq.output.clock import ScreenClock
from gui import theme
from gui.plots.curves import Lane, TraceCurve
from gui.plots.lane_heading import values_text
from gui.plots.samples import SampleHistory
from gui.plots.statistics import statistics, statistics_table
from gui.plots.time_axis import time_ticks
from gui.plots.traces import Traces
from gui.plots.xy_plot import PlotLayer, XYPlot
from tests.gui.mouse import LEFT, NO_KEY, click, drag, on_the_axis, place, turn_wheel

INK = "#ff00ff"
SECONDS = np.arange(101.0)

pytestmark = pytest.mark.usefixtures("_styled")


def shown(qtbot, *lanes):
    traces = Traces()
    qtbot.addWidget(traces)
    traces.resize(720, 300)
    traces.set_lanes(lanes)
    traces.show()
    QApplication.processEvents()
    traces.set_view(0, 100)
    return traces


def lane_of(time, value, longest_step_s=np.inf, off_sample=(), **keys):
    samples = SampleHistory.of(time, value, longest_step_s=longest_step_s)
    return Lane("rpm", [TraceCurve(samples, INK, name="Speed", off_sample=off_sample)], **keys)


def drawn(qtbot, *lane, **keys):
    return shown(qtbot, lane_of(*lane, **keys))


def pixels_of(widget):
    image = widget.grab().toImage().convertToFormat(QImage.Format.Format_RGBA8888)
    return np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), image.width(), 4).astype(int)


def inked(traces, start_s, end_s):
    """The rows in which the curve's own colour is found between these times."""
    plot = traces.rows[0].plot
    pixels = pixels_of(plot)[:, place(plot, start_s).x() : place(plot, end_s).x()]
    red, green, blue = (pixels[:, :, channel] for channel in range(3))
    return np.flatnonzero(((red - green > 60) & (blue - green > 60)).any(axis=1))


@pytest.mark.parametrize("count", [200, 200_000], ids=["samples", "extremes"])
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
    assert len(inked(drawn(qtbot, SECONDS, np.where(SECONDS == 50, 1.0, np.nan)), 49, 51))


def test_a_spike_of_one_sample_reaches_the_top_of_the_lane(qtbot):
    time = np.linspace(0, 100, 288_000)
    value = np.zeros(288_000)
    value[144_000] = 100
    traces = drawn(qtbot, time, value)
    assert inked(traces, 49, 51).min() < 8
    assert inked(traces, 52, 100).min() > traces.rows[0].plot.height() - 8


def test_a_garbled_reading_of_any_size_is_drawn(qtbot):
    traces = drawn(qtbot, SECONDS, np.where(SECONDS == 50, 1e300, 1.0))
    assert inked(traces, 49, 51).min() < 8


def test_a_curve_that_grows_looks_as_if_it_had_been_drawn_at_once(qtbot):
    """Only the newest strip is painted again, and nothing may be left over from before."""
    time = np.linspace(0, 100, 5000)
    value = np.sin(time) + np.sin(70 * time)
    growing = drawn(qtbot, time[:4000], value[:4000], fixed_range=(-2, 2))
    for part in np.array_split(np.arange(4000, 5000), 37):
        growing.lanes[0].curves[0].samples.append(time[part], value[part])
        growing.redraw()
        QApplication.processEvents()
    whole = drawn(qtbot, time, value, fixed_range=(-2, 2))
    QApplication.processEvents()
    on_screen = [traces.screen().grabWindow(traces.winId()).toImage() for traces in (growing, whole)]
    assert len(inked(growing, 95, 100))
    assert on_screen[0] == on_screen[1]


@given(
    spike=st.integers(0, 19_999),
    cuts=st.lists(st.integers(0, 20_000), max_size=6),
    before_s=st.floats(0, 1000),
    after_s=st.floats(0.01, 2000),
    columns=st.integers(10, 400),
)
def test_the_pyramid_never_loses_a_spike_however_the_samples_came(spike, cuts, before_s, after_s, columns):
    time = np.arange(20_000) / 10
    value = np.zeros(20_000)
    value[spike] = 7
    value[spike - 1] = np.nan
    samples = SampleHistory()
    for part in np.split(np.arange(20_000), sorted(cuts)):
        samples.append(time[part], value[part])
        outline = samples.outline(time[spike] - before_s, time[spike] + after_s, columns)
    assert np.nanmax(outline.value) == 7
    assert abs(outline.time[np.nanargmax(outline.value)] - time[spike]) <= (before_s + after_s) / columns
    assert len(outline.time) <= 2.4 * columns + 6


def test_a_gap_narrower_than_a_pixel_is_still_marked(qtbot):
    time = np.linspace(0, 100, 288_000)
    plot = drawn(qtbot, time, np.where(time == time[144_050], np.nan, 1.0)).rows[0].plot
    bad = theme.colour("bad")
    marked = np.flatnonzero((pixels_of(plot)[-2, :, :3] == (bad.red(), bad.green(), bad.blue())).all(axis=1))
    assert len(marked) <= 4
    assert marked.mean() == pytest.approx(place(plot, 50).x(), abs=2)


@pytest.mark.parametrize(
    ("time_s", "text"), [(-1, "no reading"), (1.5, "700.0 rpm"), (2.5, "no reading"), (9, "no reading")]
)
def test_the_pointer_gives_no_number_in_a_gap_or_after_the_end(time_s, text):
    lane = lane_of(np.arange(4.0), np.array([600, 700, np.nan, 900]), longest_step_s=2)
    assert values_text(lane, time_s) == [text]


def test_pointing_shows_the_value_beside_the_lane_and_the_time_below(qtbot):
    traces = drawn(qtbot, SECONDS, 10 * SECONDS)
    plot = traces.rows[0].plot
    for time_s in (70, 75.5):
        QTest.mouseMove(plot.viewport(), place(plot, time_s))
    assert traces.rows[0].heading.readout.text() == "750.0 rpm"
    assert traces.time_title.text().startswith("Time 1:15.")


# The scale


def test_the_automatic_scale_leaves_out_span_gas_once_it_is_over(qtbot):
    value = np.where(SECONDS < 30, 1600, SECONDS)
    assert drawn(qtbot, SECONDS, value, off_sample=[(0, 30)]).rows[0].plot.scale == (30, 100)
    assert drawn(qtbot, SECONDS, value).rows[0].plot.scale[1] >= 1600


def test_span_gas_that_begins_within_a_pixel_is_left_out_too(qtbot):
    time_s = np.arange(0, 8000, 0.1)
    value = np.where((time_s > 1) & (time_s < 60), 1600, time_s % 100)
    traces = drawn(qtbot, time_s, value, off_sample=[(1, 60)])
    traces.set_view(0, 8000)
    assert traces.rows[0].plot.scale == (0, 100)


@pytest.mark.parametrize("period", [(50, math.inf), (-10, 200)], ids=["it still flows", "nothing else is in view"])
def test_span_gas_sets_the_scale_while_it_is_all_there_is_to_watch(qtbot, period):
    traces = drawn(qtbot, SECONDS, np.where(SECONDS < 50, 10, 1600), off_sample=[period])
    assert traces.rows[0].plot.scale[1] >= 1600


def test_noise_looks_like_noise(qtbot):
    traces = drawn(qtbot, SECONDS, np.sin(SECONDS), least_span=200)
    assert np.ptp(inked(traces, 0, 100)) < 6


def test_the_value_axis_is_zoomed_dragged_and_freed_with_the_mouse(qtbot):
    traces = drawn(qtbot, SECONDS, SECONDS)
    plot, heading = traces.rows[0].plot, traces.rows[0].heading
    drag(plot, on_the_axis(plot, 50), on_the_axis(plot, 30))
    assert plot.scale == pytest.approx((20, 120), abs=1)
    assert heading.fixed.isVisible()

    turn_wheel(plot, on_the_axis(plot, 70), notches=2)
    low, high = plot.scale
    assert high - low < 70
    assert (low + high) / 2 == pytest.approx(70, abs=1)
    assert traces.view == (0, 100)

    traces.lanes[0].curves[0].samples.append(np.array([100.1]), np.array([5000]))
    traces.set_view(0, 101)
    assert plot.scale == (low, high)
    QTest.mouseClick(heading.fixed, LEFT)
    assert plot.scale[1] >= 5000
    assert not heading.fixed.isVisible()

    turn_wheel(plot, place(plot, 50), notches=1, key=Qt.KeyboardModifier.ControlModifier)
    assert traces.lanes[0].fixed_range
    QTest.mouseDClick(plot.viewport(), LEFT, NO_KEY, place(plot, 50))
    QTest.mouseRelease(plot.viewport(), LEFT, NO_KEY, place(plot, 50))
    assert traces.lanes[0].fixed_range is None


# The time


def test_dragging_moves_every_lane_and_clicking_picks_a_time(qtbot):
    traces = shown(qtbot, lane_of(SECONDS, SECONDS), lane_of(SECONDS, SECONDS))
    plot = traces.rows[0].plot
    with qtbot.waitSignal(traces.picked) as picked:
        click(plot, place(plot, 25))
    assert picked.args == [pytest.approx(25, abs=0.2)]
    with qtbot.waitSignal(traces.dragged):
        drag(plot, place(plot, 50), place(plot, 25, 80))
    assert traces.view == pytest.approx((25, 125), abs=0.4)
    assert traces.rows[1].plot.view.viewRange()[0] == list(traces.view)
    assert traces.lanes[0].fixed_range is None


def test_the_wheel_zooms_the_time_about_the_pointer_and_no_closer_than_three_seconds(qtbot):
    traces = drawn(qtbot, SECONDS, SECONDS)
    plot = traces.rows[0].plot
    at = place(plot, 20)
    turn_wheel(plot, at, notches=2)
    assert np.diff(traces.view) < 70
    assert place(plot, 20).x() == pytest.approx(at.x(), abs=1)
    turn_wheel(plot, at, notches=40)
    assert np.diff(traces.view) == pytest.approx(3)


@pytest.mark.parametrize("with_shift", [True, False])
def test_a_box_zooms_the_time_and_its_own_lane(qtbot, with_shift):
    traces = shown(qtbot, lane_of(SECONDS, SECONDS), lane_of(SECONDS, SECONDS))
    traces.set_box_zoom(not with_shift)
    plot = traces.rows[0].plot
    key = Qt.KeyboardModifier.ShiftModifier if with_shift else NO_KEY
    drag(plot, place(plot, 20, 80), place(plot, 60, 30), key)
    assert traces.view == pytest.approx((20, 60), abs=0.4)
    assert plot.view.viewRange()[1] == pytest.approx([30, 80], abs=1.5)
    assert traces.lanes[1].fixed_range is None


def test_the_ticks_are_round_on_the_clock_of_each_cycle():
    clock = ScreenClock((73.4, 473.9))
    texts = [clock.text(tick_s) for tick_s in time_ticks((0, 700), clock, width_px=900)]
    assert texts == ["−1:00", "0:00", "1:00", "2:00", "3:00", "4:00", "5:00", "0:00", "1:00", "2:00", "3:00"]


# Between two cursors


def test_a_cursor_is_dragged_in_any_lane(qtbot):
    traces = shown(qtbot, lane_of(SECONDS, SECONDS), lane_of(SECONDS, SECONDS))
    traces.set_cursors((30, 60))
    plot = traces.rows[1].plot
    QApplication.processEvents()
    drag(plot, place(plot, 60), place(plot, 80))
    assert traces.cursors == pytest.approx((30, 80), abs=0.4)
    assert traces.view == (0, 100)


def test_the_statistics_of_a_ramp_are_those_of_calculus():
    """Of t from 10.5 to 20.25. The samples are uneven, so a mean of the samples would be another."""
    time = np.array([0, 10, 11, 11.1, 11.2, 11.3, 20, 21])
    found = statistics(Series(time, time), (10.5, 20.25))
    assert (found.least, found.greatest, found.mean) == pytest.approx((10.5, 20.25, 15.375))
    assert found.integral == pytest.approx((20.25**2 - 10.5**2) / 2)
    assert found.missing_s == pytest.approx(0)


def test_statistics_say_how_long_there_was_no_reading():
    with_a_gap = lane_of(SECONDS, np.where((SECONDS > 40) & (SECONDS < 50), np.nan, 600.0))
    _, rows = statistics_table([with_a_gap, lane_of(SECONDS[:5], SECONDS[:5])], (30, 90))
    assert [[entry.text for entry in row] for row in rows] == [
        ["Mean", "600.0", "-"],
        ["Least", "600.0", "-"],
        ["Greatest", "600.0", "-"],
        ["Integral", "500.0 rev", "-"],
        ["No reading for", "10.0 s", "all the time"],
    ]


# The look


def test_the_lanes_follow_the_theme(qtbot):
    plot = drawn(qtbot, SECONDS, SECONDS).rows[0].plot
    try:
        theme.apply("dark")
        assert pixels_of(plot)[0, 0, :3].tolist() == [0x1E, 0x24, 0x2D]
        assert plot.axis.textPen().color().name() == theme.DARK.muted
    finally:
        theme.apply("light")


def test_a_plot_of_points_zooms_to_a_box_with_both_its_value_axes(qtbot):
    plot = XYPlot()
    qtbot.addWidget(plot)
    layers = [PlotLayer("a", x=SECONDS, y=SECONDS), PlotLayer("b", x=SECONDS, y=SECONDS / 10, on_right_axis=True)]
    plot.set_layers(layers, x_title="x", y_title="a", right_title="b")
    plot.resize(500, 400)
    plot.show()
    QApplication.processEvents()
    canvas = plot.view.getViewWidget()
    corners = [canvas.mapFromScene(plot.view.mapViewToScene(QPoint(*corner))) for corner in ((20, 80), (60, 30))]
    drag(canvas, *corners)
    assert np.ravel(plot.view.viewRange()) == pytest.approx([20, 60, 30, 80], abs=1)
    assert np.ravel(plot._right_view.viewRange()) == pytest.approx([20, 60, 3, 8], rel=0.05)
    plot.show_everything()
    assert plot.view.viewRange()[0][1] > 100


def test_two_value_axes_share_their_zero_and_show_both_curves(qtbot):
    plot = XYPlot()
    qtbot.addWidget(plot)
    torque = PlotLayer("torque", x=SECONDS, y=25 * SECONDS - 300)
    power = PlotLayer("power", x=SECONDS, y=70 + 2.6 * SECONDS, on_right_axis=True)
    plot.set_layers([torque, power], x_title="x", y_title="torque", right_title="power")
    left_low, left_high = plot.view.viewRange()[1]
    right_low, right_high = plot._right_view.viewRange()[1]
    assert right_low / right_high == pytest.approx(left_low / left_high)
    assert 330 <= right_high < 400
