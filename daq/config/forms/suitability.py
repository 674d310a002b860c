"""Which keys of a description mean something for one test. A key that is not named here always does."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from calc.description.model import ENGINE_TABLES, VEHICLE_TABLES
from calc.regulations import REGULATIONS
from calc.regulations.base import EngineRegulation, Regulation, VehicleRegulation
from calc.regulations.cycle_rules import ModeCycle
from calc.signals import DILUTED, GASES, gas_of
from daq.config.description_file import RUNS
from daq.config.forms.cell_form import signals_in
from daq.config.forms.tunnel import suits_the_meter
from daq.config.toml_files import Key, TomlTable, merged, value_at

Purpose = Literal["run", "log", "session"]
"""What a description is for: a test to run, another system's log, or evaluating a session again."""

_NOT_FOR_A_VEHICLE = ENGINE_TABLES | {"engine", "exhaust"}
_FILLED_IN_BY_EMCELL = frozenset({"incomplete_tests", "overruled", "warnings", "runs_were", "file"})
_DECLARED_FOR_STEADY_CYCLES = frozenset(
    {
        "test_speed_method",
        "no_load_rpm",
        "max_test_speed_rpm",
        "rated_speed_rpm",
        "rated_power_kw",
        "intermediate_speed_rpm",
        "idle_tolerance_rpm",
    }
)
_STEP_OF_SETTING = {"soak_s": "soak", "warm_up_s": "warm-up", "warm_up_until": "warm-up", "bag_ends_s": "bags"}


@dataclass(frozen=True)
class Subject:
    """What is known of a test from files that may be unfinished or wrong."""

    table: TomlTable
    purpose: Purpose
    cell: TomlTable

    @cached_property
    def regulation(self) -> Regulation | None:
        return REGULATIONS.get(self._word("regulation"))

    @cached_property
    def signals(self) -> list[str]:
        """Those that the description or the cell names."""
        described = self.table.get("signals")
        return list(dict.fromkeys([*(described if isinstance(described, Mapping) else ()), *signals_in(self.cell)]))

    def has_the_step_for(self, setting: str) -> bool:
        """Whether the procedure has the step that a key of [procedure] belongs to."""
        return _STEP_OF_SETTING[setting] in self._steps

    def is_suited_by(self, key: Key) -> bool:
        """Whether a key would have any effect on this test, and would not be refused."""
        if key[-1] in _FILLED_IN_BY_EMCELL and key[0] in ("incomplete_tests", "regeneration", "parents"):
            return False
        if key[0] == "uncertainty" and key[-1] in ("cell_sources", "unit_scales"):  # emcell fills these in too
            return False
        if key[0] == "signals":
            return len(key) != 3 or self._suits_a_signal(key[1], key[2])
        if isinstance(self.regulation, VehicleRegulation):
            return self._suits_the_purpose(key) and self._suits_a_vehicle(key)
        return self._suits_the_purpose(key) and self._suits_an_engine(key)

    def _word(self, *key: str) -> str:
        return str(value_at(self.table, key)).strip().lower()

    @property
    def _steps(self) -> list[str]:
        steps = value_at(self.table, ("procedure", "steps"))
        return [str(step).lower() for step in steps] if isinstance(steps, list) else []

    @property
    def _is_diluted(self) -> bool:
        return self._word("exhaust", "sampling") == "diluted"

    def _suits_the_purpose(self, key: Key) -> bool:
        match key:
            case ("procedure",) | ("engine", "demand_map"):
                return self.purpose == "run"
            case ("laboratory" | "calibrations",) | ("report", "bottles" | "bottles_expire" | "operator"):
                return self.purpose != "run"
            case ("log" | "logs",) | ("report", "tested_on"):
                return self.purpose == "log"
            case (run,) if run in RUNS:
                return f"{run}-run" in self._steps or (self.purpose != "run" and run in self.table)
            case ("window", "start_s" | "end_s" | "cycle_start_s" | "modes"):
                return self.purpose != "run"
            case ("limits", "category"):
                return bool(self.regulation and self.regulation.limits.categories)
            case ("dilution", name):
                return suits_the_meter(name, merged({"dilution": self.cell.get("dilution", {})}, self.table))
        return True

    def _suits_a_signal(self, signal: str, name: str) -> bool:
        match name:
            case "column" | "not_available" | "scale" | "density_kg_per_m3":
                return self.purpose == "log"
            case "spn" | "quantity" | "dbc_signal" | "source":
                return self.purpose == "log" and signal != "time"
            case "log":
                return self.purpose == "log" and "logs" in self.table
            case "unit":
                return self.purpose != "session"
            case "basis" | "drift" | "full_scale":
                return signal in GASES
            case "background" | "bag":
                return signal in GASES and (self._is_diluted or signal.endswith(DILUTED))
            case "constant":
                return signal not in ("time", "speed", "torque")
            case "delay_s":
                return signal != "time"
        return True

    def _suits_a_vehicle(self, key: Key) -> bool:
        match key:
            case (table,):
                return table not in _NOT_FOR_A_VEHICLE
            case ("fuel", name):
                return not name.endswith("_pct")
            case ("ambient", "co2_ppm" | "exceptions" | "altitude_m") | ("limits", "gas_energy_ratio_pct"):
                return False
            case ("window", "modes" | "mode_length_s" | "sampling_s") | ("procedure", "map_to_rpm" | "warm_up_s"):
                return False
            case ("procedure", "warm_up_until" | "warm_above_c"):
                return False
            case ("dilution", "humidity_g_per_kg" | "stoichiometric_factor" | "u_table"):
                return False
            case ("validation", "shift_s" | "omit" | "max_test_speed_rpm" | "tolerances" | "carbon_balance_pct"):
                return False
        return True

    def _suits_an_engine(self, key: Key) -> bool:
        rules = self.regulation if isinstance(self.regulation, EngineRegulation) else None
        is_molar = self._word("exhaust", "method") == "molar"
        match key:
            case ("cutter",) if self.purpose == "session":
                return any(gas_of(signal) == "hc_cutter" for signal in self.signals)
            case ("dilution",):
                return self._is_diluted or any(signal.endswith(DILUTED) for signal in self.signals)
            case (table,):
                return table not in VEHICLE_TABLES
            case ("fuel", "density_kg_per_l" | "hydrogen_to_carbon") | ("procedure", "bag_ends_s"):
                return False
            case ("engine", name) if name in _DECLARED_FOR_STEADY_CYCLES:
                return bool(rules and (rules.modes or rules.engine_category))
            case ("ambient", "exceptions" | "altitude_m"):
                return bool(rules and rules.intake_air.exceptions)
            case ("limits", "gas_energy_ratio_pct"):
                return bool(rules and rules.limits.categories)
            case ("exhaust", "method"):
                return bool(rules and len(rules.methods) > 1)
            case ("exhaust", "flow"):
                return not self._is_diluted
            case ("exhaust", "dry_to_wet"):
                return not self._is_diluted and not is_molar
            case ("exhaust", "cooler_water_kpa"):
                return is_molar or not self._is_diluted
            case ("exhaust", "u"):
                return not is_molar
            case ("exhaust", "no2_share"):
                return is_molar
            case ("window", "modes" | "mode_length_s" | "sampling_s") | ("particulates", "mode_samples_kg"):
                cycle = rules.cycles.get(self._word("cycle")) if rules else None
                return isinstance(cycle, ModeCycle) and not cycle.ramped
        return True
