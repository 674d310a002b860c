"""What the tiles say of the readings and the totals."""

import math
from collections.abc import Mapping
from dataclasses import replace

from calc.gases import GAS_TABLE
from calc.result import Result
from calc.signals import DILUTED, GASES, gas_of, label
from daq.output.wording import NO_VALUE, figure, has_only_masses, main_emissions, unit_text
from gui.chart.units import ShownUnit
from gui.live.recording import PlottedRecording
from gui.live.references import ReferenceTraces
from gui.theme import gas_colour
from gui.widgets.tiles import Tile

SAMPLE_GAS = "sample"
"""What flows through an analyser while it measures, as a `GasEvent` names it."""

_SIGNIFICANT_DIGITS = 4
_LARGEST_PLAIN_READING = 1e7
_MOST_DECIMALS = {
    **dict.fromkeys(["rpm", "ppb"], 0),
    **dict.fromkeys(["Nm", "lb-ft", "kW", "hp", "km/h", "mph", "%", "degC", "K", "°F", "mbar"], 1),
    **dict.fromkeys(["kPa", "ppm", "ppmC1", "ppmC3", "kg/h", "lb/h", "m/s"], 2),
    **dict.fromkeys(["kg/s", "g/s"], 5),
}
"""By unit, so that noise about zero is not shown to four figures."""
_MOST_DECIMALS_OF_A_GAS_IN_PER_CENT = 3
_SHORT_TITLES = {
    "hc_cutter": "Cutter",
    "air_flow": "Air flow",
    "air_temperature": "Intake air",
    "demand": "Demand",
    "barometer": "Barometer",
    "relative_humidity": "Humidity",
    "vehicle_speed": "Speed",
    "on_petrol": "On petrol",
}
"""For the signals whose labels do not fit on a tile."""
_LEAST_GRAMS_SHOWN = 0.0005
_LONGEST_LAG_S = 30.0
"""A calculated signal trails the readings by the longest delay. An older value is of a run or a mode that is over."""
_LEAST_SHARE_OF_THE_WORK = 0.01
"""Before this much of the cycle's work is done, g/kWh is a division by next to nothing."""


def reading_text(value: float | None, unit: str, *, is_a_gas: bool = False) -> str:
    """A reading to four figures, but with no more decimals than mean something in its unit."""
    if value is None or unit not in _MOST_DECIMALS or abs(value) >= _LARGEST_PLAIN_READING:
        return figure(value)
    decimals = _MOST_DECIMALS_OF_A_GAS_IN_PER_CENT if is_a_gas and unit == "%" else _MOST_DECIMALS[unit]
    if value != 0:
        digits_before_point = math.floor(math.log10(abs(value))) + 1
        decimals = min(decimals, max(_SIGNIFICANT_DIGITS - digits_before_point, 0))
    return f"{value:z.{decimals}f}"


def reading_tile(
    recording: PlottedRecording,
    signal: str,
    unit: ShownUnit,
    *,
    time_s: float | None,
    is_live: bool,
    gases: Mapping[str, str],
    references: ReferenceTraces,
) -> Tile:
    """A signal's tile, with its reading at one moment.

    `time_s` is None if there are no present readings. `gases` says what flows through each analyser.
    """

    def text(value: float | None) -> str:
        shown = None if value is None else float(unit.conversion.apply(value))
        return reading_text(shown, unit.name, is_a_gas=signal in GASES)

    title = _SHORT_TITLES.get(gas_of(signal)) or recording.signals[signal].label.partition(",")[0]
    title = title.removesuffix(" temperature")  # the unit says that
    if signal == "vehicle_speed" and "speed" in recording.measured:
        title = "Road speed"
    tile = Tile(title=title, value=NO_VALUE, unit=unit_text(unit.name), swatch=recording.colour_of(signal))
    if time_s is None:
        return replace(tile, note="not live")
    if signal not in recording.measured:
        value, note = _calculated_value(recording, signal, time_s, is_live=is_live)
        return replace(tile, value=text(value), note=note)
    value = recording.samples[signal].at(time_s)
    if value is None:
        return replace(tile, note="✕ no good reading", note_tone="bad")
    tile = replace(tile, value=text(value))
    if signal in GASES:
        gas = gases.get(recording.analysers.get(signal, ""), SAMPLE_GAS)
        if gas != SAMPLE_GAS:
            return replace(tile, note=f"! on {gas} gas", note_tone="warn")
        return replace(tile, note=_how_measured(recording, signal))
    for reference in (references.cycles.get(signal), recording.set_points_of(signal)):
        target = reference.at(time_s) if reference else None
        if target is not None:
            return replace(tile, note=f"reference {text(target)}")
    return tile


def _calculated_value(
    recording: PlottedRecording, signal: str, time_s: float, *, is_live: bool
) -> tuple[float | None, str]:
    """The value, and a note on it."""
    history = recording.history(signal)
    lag_s = time_s - history.time[-1] if len(history.time) else math.inf
    if signal not in recording.calculated:  # the power
        return history.at(time_s), ""
    if is_live and 0 < lag_s < _LONGEST_LAG_S:
        return history.at(history.time[-1]), f"{lag_s:.0f} s ago"
    value = history.at(time_s)
    return value, "not calculated here" if value is None else "calculated"


def _how_measured(recording: PlottedRecording, signal: str) -> str:
    words = []
    if basis := recording.bases.get(signal):
        words.append(basis)
    if signal.endswith(DILUTED):
        words.append("diluted")
    return ", ".join(words)


def total_tiles(result: Result, budget_g: Mapping[str, float], *, whole_work_kwh: float | None = None) -> list[Tile]:
    """A tile for the work, for the distance and for each pollutant.

    `budget_g` is what each limit allows over the whole cycle. `whole_work_kwh` stands in for the cycle's work.
    """
    if result.modes and result.provisional:  # there is no weighted total until every mode has been sampled
        return _latest_mode_tiles(result)
    least_work_kwh = _LEAST_SHARE_OF_THE_WORK * (result.reference_work_kwh or whole_work_kwh or 0)
    is_too_early = result.work_kwh is not None and result.work_kwh < least_work_kwh
    tiles = {}
    if result.work_kwh is not None:
        tiles["work"] = _work_tile(result, result.work_kwh)
    if "distance_km" in result.figures:
        tiles["distance_km"] = Tile(title="Distance", value=f"{result.figures['distance_km']:z.3f}", unit="km")
    for pollutant in result.mass_g:
        tiles[pollutant] = _pollutant_tile(result, pollutant, budget_g.get(pollutant))
        if is_too_early:
            tiles[pollutant] = replace(tiles[pollutant], value=NO_VALUE)
    for name, tile in tiles.items():
        if result.leaves_out_a_gap(name):
            tiles[name] = replace(tile, note="✕ leaves out a gap", note_tone="bad", share=None)
    return list(tiles.values())


def _work_tile(result: Result, work_kwh: float) -> Tile:
    note = ""
    if result.modes:
        note = "in a weighted hour"
    elif result.reference_work_kwh:
        note = f"of {figure(result.reference_work_kwh)} kWh"
    value = figure(work_kwh) if work_kwh >= 1 else f"{work_kwh:z.3f}"
    return Tile(title="Work", value=value, unit="kWh", note=note)


def _grams_text(grams: float) -> str:
    return figure(grams, 3) if abs(grams) >= _LEAST_GRAMS_SHOWN else "0.000"


def _pollutant_tile(result: Result, pollutant: str, budget_g: float | None) -> Tile:
    grams = result.mass_g[pollutant]
    emissions, unit = main_emissions(result)
    if has_only_masses(result):
        return Tile(title=label(pollutant), value=_grams_text(grams), unit=unit, swatch=gas_colour(pollutant))
    tile = Tile(
        title=label(pollutant),
        value=figure(emissions.get(pollutant), 3),
        unit=unit,
        swatch=gas_colour(pollutant),
        note=f"{_grams_text(grams)} g",
    )
    if not budget_g:
        return tile
    note = f"{_grams_text(grams)} of {figure(budget_g, 3)} g"
    share = grams / budget_g
    if share > 1:
        return replace(tile, note=f"✕ {note}", note_tone="bad", share=share)
    return replace(tile, note=note, share=share)


def _latest_mode_tiles(result: Result) -> list[Tile]:
    sampled = [(number, mode) for number, mode in enumerate(result.modes, 1) if mode.power_kw is not None]
    if not sampled:
        return []
    number, mode = sampled[-1]
    note = f"mode {number} of {len(result.modes)}"
    tiles = [Tile(title="Power", value=figure(mode.power_kw), unit="kW", note=note)]
    for gas, g_per_h in mode.g_per_h.items():
        if gas in GAS_TABLE:  # particulates are known only once the filter has been weighed
            tiles.append(
                Tile(title=label(gas), value=figure(g_per_h, 3), unit="g/h", swatch=gas_colour(gas), note=note)
            )
    return tiles
