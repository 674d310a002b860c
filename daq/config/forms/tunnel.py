"""Which keys of [dilution] a tunnel's flow meter has a use for. A cell file and a description both have that table."""

from calc.description.sampling import KEYS_OF_METER
from daq.config.toml_files import TomlTable, value_at


def suits_the_meter(name: str, table: TomlTable) -> bool:
    """False for a key of [dilution] that only another meter than the file's has."""
    meter = str(value_at(table, ("dilution", "meter"))).lower()
    return name in KEYS_OF_METER.get(meter, ()) or not any(name in keys for keys in KEYS_OF_METER.values())
