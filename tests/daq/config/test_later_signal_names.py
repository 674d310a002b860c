"""A cell file that used a name before the glossary had it keeps its meaning."""

from pathlib import Path

import pytest

from daq.config.cell import cell_from


@pytest.mark.parametrize(
    ("signal", "unit", "recorded_unit"),
    [
        ("oil_temperature", "°C", "degC"),
        ("oil_temperature", "K", "K"),
        ("ecu_torque", "N m", "Nm"),
        ("ecu_torque", "%", "%"),
        ("regeneration", "1", "1"),
        ("regeneration", "state", "state"),
    ],
)
def test_its_readings_and_so_its_limits_stay_in_the_unit_of_the_file(signal, unit, recorded_unit):
    signals = {signal: {"field": 1, "unit": unit}}
    meter = {"driver": "text", "port": "COM1", "query": "?", "fields": 1, "signals": signals}
    recorded = cell_from({"instruments": {"meter": meter}}, Path("cell.toml")).signals[signal]
    assert recorded.unit == recorded_unit
    assert recorded.converted(400) == 400
