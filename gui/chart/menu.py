"""The menu of a chart's right click."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QMenu

from daq.output.wording import unit_text
from gui import settings
from gui.background import in_background
from gui.chart.scale_dialog import ScaleDialog
from gui.chart.units import unit_choices
from gui.page import origin_warning_around
from gui.plots.pictures import copy_picture, save_picture
from gui.plots.visible_data import MOST_ROWS_TO_COPY, VisibleData, visible_data
from gui.widgets.dialogs import pick_new_file, tell
from gui.widgets.text import caption

if TYPE_CHECKING:
    from gui.chart.chart import Chart


class ChartMenu(QMenu):
    """Offers what can be done with the lane under the pointer, and with the chart as a whole."""

    def __init__(self, chart: "Chart", lane_index: int | None) -> None:
        super().__init__(chart)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._chart = chart
        if lane_index is not None:
            self._add_scale_items(lane_index)
            self.addSeparator()
            self._add_lane_items(lane_index)
        self.addAction("Add signals…", chart.signals.click)
        self.addSeparator()
        for tool in (chart.box_zoom, chart.cursors):
            _add_tick(self, tool.text(), tool.click, ticked=tool.isChecked())
        self.addAction("Undo all zoom", chart.undo_zoom)
        self.addSeparator()
        self.addAction("Copy the picture", partial(copy_picture, chart.traces, title=chart.title))
        self.addAction("Save the picture…", partial(save_picture, chart.traces, name="traces", title=chart.title))
        self.addAction("Copy the visible data", partial(_copy_data, chart))
        self.addAction("Save the visible data…", partial(_save_data, chart))

    def _add_scale_items(self, index: int) -> None:
        chart = self._chart
        traces = chart.traces
        lane = traces.lanes[index]
        present = traces.rows[index].plot.scale
        is_fixed = lane.fixed_range is not None
        _add_tick(self, "Automatic scale", partial(traces.set_scale, index, None), ticked=not is_fixed)
        _add_tick(self, "Fixed scale", partial(traces.set_scale, index, present), ticked=is_fixed)
        self.addAction("Set the scale…", partial(_ask_for_a_scale, chart, index))

        layout = chart.chart_layout
        signal = layout.signal_that_sets_the_unit(layout.lanes[index])
        choices = unit_choices(chart.content.recording.signals[signal].unit)
        units = self.addMenu("Unit")
        units.setEnabled(len(choices) > 1)
        for unit in choices:
            _add_tick(units, unit_text(unit), self._changing(layout.set_unit, signal, unit), ticked=unit == lane.unit)

    def _add_lane_items(self, index: int) -> None:
        layout = self._chart.chart_layout
        lanes = self._chart.traces.lanes
        for text, to_index in (("Move up", index - 1), ("Move down", index + 1)):
            move = self.addAction(text, self._changing(layout.move_lane, index, to_index))
            move.setEnabled(0 <= to_index < len(lanes))
        merges = self.addMenu("Merge with")
        for other_index, other in enumerate(lanes):
            if layout.can_merge(other_index, index):
                merges.addAction(caption(other.title), self._changing(layout.merge_lanes, other_index, index))
        merges.setEnabled(not merges.isEmpty())
        if len(layout.lanes[index].signals) > 1:
            self.addAction("Split the lane", self._changing(layout.split_lane, index))
        self.addAction("Remove the lane", self._changing(layout.remove_lane, index))

    def _changing(self, change: Callable[..., None], *arguments: object) -> Callable[[], None]:
        """An action that changes the layout, and shows that."""
        chart = self._chart

        def act() -> None:
            change(*arguments)
            chart.arrange_lanes()

        return act


def _add_tick(menu: QMenu, text: str, action: Callable[[], object], *, ticked: bool) -> None:
    item = menu.addAction(caption(text), action)
    item.setCheckable(True)
    item.setChecked(ticked)


def _ask_for_a_scale(chart: "Chart", index: int) -> None:
    traces = chart.traces
    present = traces.rows[index].plot.scale
    dialog = ScaleDialog(chart, traces.lanes[index], present, then=partial(traces.set_scale, index))
    chart.lanes_rearranged.connect(dialog.close)  # the index may then be that of another lane
    dialog.show()


def _data_of(chart: "Chart") -> VisibleData:
    traces = chart.traces
    return visible_data(traces.lanes, traces.view, traces.clock, title=[origin_warning_around(chart), chart.title])


def _copy_data(chart: "Chart") -> None:
    data = _data_of(chart)
    if data.row_count > MOST_ROWS_TO_COPY:
        text = f"There are {data.row_count} rows in view, and at most {MOST_ROWS_TO_COPY} are copied."
        tell(chart.window(), title="Too much to copy", text=f"{text} Zoom in, or save the visible data to a file.")
    else:
        QApplication.clipboard().setText("\n".join(data.lines("\t")))


def _save_data(chart: "Chart") -> None:
    data = _data_of(chart)

    def failed(why: str) -> None:
        tell(chart.window(), title="The data are not saved", text=why)

    def save(path: Path) -> None:
        in_background(chart, partial(data.save, path), done=None, failed=failed)

    proposal = Path(settings.recall("folder", "")) / "traces.csv"
    pick_new_file(chart, title="Save the visible data", proposal=proposal, then=save)
