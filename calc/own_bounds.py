"""The bounds that emcell sets where no regulation does, by the key of their check. docs/plausibility.md explains each.

A value beyond a bound named IMPOSSIBLE voids a test, and one beyond a bound named UNUSUAL only warns. A false alarm
costs a laboratory a day, so each lies well outside what a sound engine and sound instruments give.
"""

from calc.checks import OWN_RULE, Rule


def _impossible(low: float | None = None, high: float | None = None) -> Rule:
    return Rule(low=low, high=high, clause=OWN_RULE)


def _unusual(low: float | None = None, high: float | None = None) -> Rule:
    return Rule(low=low, high=high, clause=OWN_RULE, advisory=True)


OVERRULABLE = (
    "possible",
    "error_code",
    "frozen",
    "ceiling",
    "held",
    "stated",
    "real_samples",
    "gap",
    "no_exhaust",
    "no_flow",
    "cutter_above_total",
    "set_point_trace",
    "efficiency",
    "exhaust_per_kwh",
    "exhaust_to_air",
    "carbon_far_out",
    "negative_total",
    "methane_share",
    "positive_flow",
    "dry_air",
    "filter_mass",
    "filter_tare",
    "filter_flow",
    "bag_times",
    "cycle_distance",
    "co2_per_km",
    "energy_ratio",
    "analyser_moved",
    "off_bottle",
    "fuel_and_ignition",
)
"""The first part of the key of each check that [[accepted]] may overrule."""

# possible: what each quantity can be, in the glossary's unit. A gas may read below zero by its noise and drift.
IMPOSSIBLE_READING = {
    "speed": _impossible(-500, 30_000),
    "torque": _impossible(-1e6, 1e6),
    "demand": _impossible(-20, 120),
    "nox": _impossible(-100, 8000),
    "co": _impossible(-500, 200_000),
    "co2": _impossible(-5000, 250_000),
    "o2": _impossible(-5000, 250_000),
    "humidity": _impossible(0, 50),
    "relative_humidity": _impossible(0, 102),
    "air_temperature": _impossible(-40, 70),
    "barometer": _impossible(50, 120),
    "cvs_pressure": _impossible(30, 130),
    "cvs_temperature": _impossible(-20, 300),
    "coolant_temperature": _impossible(-40, 150),
    "vehicle_speed": _impossible(-10, 300),
    "on_petrol": _impossible(0, 1),
}
IMPOSSIBLE_OTHER_GAS_PPM = _impossible(-100, 300_000)
NEGATIVE_READING_SHARE_OF_RANGE = 0.05
"""An analyser on a high range may read lower than the table says, by up to this share of that range."""
MOST_TORQUE_OVER_THE_MAP = 3.0
MOST_CO2_OVER_STOICHIOMETRIC = 1.12
MOST_REVERSE_FLOW_SHARE = 0.5
"""Of a meter's highest reading."""

# error_code: a single value that is this many times as great as every other reading.
LONE_VALUE_RATIO = 4.0
LONE_GAS_PEAK_RATIO = 20.0
"""For a gas that has that value only once, since a real peak can be that sharp."""
LEAST_LONE_GAS_PPM = 100.0
MOST_LONE_VALUE_SHARE = 0.1
"""Of the readings. A value that is more common is an operating point."""

# What "under load" and "the load moves" mean, as shares of the engine's maximum torque and speed.
UNDER_LOAD_SHARE = 0.2
TORQUE_MOVES_SHARE = 0.25
SPEED_MOVES_SHARE = 0.2
ENOUGH_LOAD_S = 45
"""While a test runs, its totals and each signal's span are judged once it has had this many seconds of load."""

# frozen: the very same reading while the load moves.
FROZEN_S = 30.0
RESTING_S = 120.0
"""A signal that may only be resting on its last digit warns after this long."""
JUMP_DIGITS = 3.0
"""A step of more than this many of a signal's smallest steps is a jump, and not its last digit changing."""
RESTING_DIGITS = 200.0
FOLLOWER_RESTING_DIGITS = 10.0
"""The most digits that a reading may have and still rest: in general, and for a signal that follows the load."""
CLEAN_GAS_PPM = 10.0
LEAST_RETURNS_TO_ZERO = 3
"""An analyser that comes back to exactly 0 this often shows no negative values."""

# drop_out: a signal that changes all the time jumps to one value, and keeps it for HELD_FROM_S or longer.
DROP_OUT_DIGITS = 20.0
LIVELY_CHANGE_EVERY_S = 1.5

# weather_swing: from the least to the greatest reading in one run.
UNUSUAL_WEATHER_SWING = {
    "air_temperature": _unusual(high=12),
    "barometer": _unusual(high=2),
    "relative_humidity": _unusual(high=25),
    "humidity": _unusual(high=5),
}

# ceiling: the highest reading, held exactly, again and again.
IMPOSSIBLE_CEILING_S = 5.0
UNUSUAL_CEILING_S = 2.0
LEAST_CEILING_VISITS = 3
LEAST_CEILING_DIGITS = 20.0
CEILING_TORQUE_MOVES_SHARE = 0.1

# held and real_samples: the share of the test in which a signal has no fresh readings.
HELD_FROM_S = 3.5
IMPOSSIBLE_HELD_PCT = _impossible(high=50)
SPARSE_FROM_S = 1.25
"""The regulations ask for a sample each second."""
IMPOSSIBLE_SPARSE_PCT = _impossible(high=10)

# no_exhaust, no_flow, zero_gas and cutter_above_total: for this many seconds of load in a row.
UNDER_LOAD_FOR_S = 30
LEAST_RAW_CO2_PPM = 5000.0
LEAST_DILUTED_CO2_PPM = 300.0
LEAST_FLOW_KG_PER_KWH = {"air_flow": 1.0, "exhaust_flow": 1.0, "dilute_flow": 1.0, "fuel_flow": 0.05}
ZERO_GAS_SHARE_OF_RANGE = 0.001
ZERO_GAS_PPM = 0.05
"""For an analyser whose range is not known."""
MOST_CUTTER_TO_TOTAL = 1.25
"""One FID may be wet and the other dry."""
CUTTER_NOISE_PPM = 1.0

# demand and regression.omitted: whether the demand can say which points were at a stop.
LEAST_DEMAND_SPAN_PCT = 20.0
MOST_LOAD_AT_NO_DEMAND = 0.4
LEAST_LOAD_AT_FULL_DEMAND = 0.15
UNUSUAL_CONTRADICTING_PCT = _unusual(high=3)
UNUSUAL_OMITTED_PCT = _unusual(high=25)

# set_point_trace: the median error of speed and of torque, in per cent of their maxima.
LEAST_TRACE_ERROR_PCT = 0.003

# efficiency: the work in per cent of the fuel's energy, which is found from the oxygen that it burnt.
HEAT_PER_KG_OF_OXYGEN_MJ = 13.1
"""Thornton's rule. It holds within about 5 % for all common fuels."""
IMPOSSIBLE_EFFICIENCY_PCT = {"compression": _impossible(13, 62), "positive": _impossible(4, 62)}
UNUSUAL_EFFICIENCY_PCT = {"compression": _unusual(20, 54), "positive": _unusual(8, 54)}
LEAST_MEAN_LOAD_SHARE = 0.1
"""Of the maximum power. A run with less is mostly idling, so only its upper bound on efficiency is checked."""

# cycle_work and distance: what is as good as none. A result is not divided by it, since it is mostly a sensor's noise.
LEAST_MEAN_POWER_SHARE = 0.005
"""Of the engine's power. The WHTC, which is a light cycle, has about 0.2."""
LEAST_MEAN_POWER_KW = 0.1
"""For an engine whose power is not known."""
LEAST_MEAN_SPEED_KMH = 1.0
LEAST_DISTANCE_KM = 0.01

# exhaust_per_kwh and exhaust_to_air
IMPOSSIBLE_EXHAUST_KG_PER_KWH = _impossible(2, 60)
UNUSUAL_EXHAUST_KG_PER_KWH = _unusual(2.8, 22)
IMPOSSIBLE_EXHAUST_TO_AIR = _impossible(0.8, 1.4)
UNUSUAL_EXHAUST_TO_AIR = _unusual(0.95, 1.22)

# carbon_far_out
IMPOSSIBLE_CARBON_ERROR_PCT = _impossible(-15, 15)

# negative_total: how far the mean concentration behind a total may be below zero.
RAW_NOISE_PPM = 5.0
RAW_HYDROCARBON_NOISE_PPM = 2.0
DILUTED_NOISE_PPM = 1.0
NOISE_SHARE_OF_RANGE = 0.005
CUTTER_SPLIT_ERROR_SHARE = 0.08
"""NMHC and methane are differences of two FIDs, so each may be off by this share of the total hydrocarbons."""

# possible.bag and negative_total, for a vehicle.
IMPOSSIBLE_BAG_READING_PPM = _impossible(low=-5)
BAG_NOISE_PPM = {"thc": 0.3, "nmhc": 0.3, "ch4": 0.3, "nox": 0.2, "co": 1.0}
"""How far noise can take a bag below its background. Bags are read at rest and on a low range, so it is little."""
BAG_NOISE_SHARE_OF_BACKGROUND = 0.02
NOISE_G_PER_KM_PER_PPM = 0.02
"""About what 1 ppm in the bags comes to: 10 m³ of diluted exhaust for each km, at up to 2 g/l."""

# co2_per_km and energy_ratio
IMPOSSIBLE_CO2_G_PER_KM = _impossible(25, 1000)
UNUSUAL_CO2_G_PER_KM = _unusual(60, 500)
IMPOSSIBLE_BAG_CO2_G_PER_KM = _impossible(15, 1500)
IMPOSSIBLE_ROAD_CO2_G_PER_KM = _impossible(high=30_000)
UNUSUAL_ROAD_CO2_G_PER_KM = _unusual(25, 3000)
"""For a log of raw exhaust, which may be of anything from a small hybrid car to a laden truck."""
LEAST_DRIVE_KMH = 10.0
LEAST_DRIVE_KM = 0.5
"""Such a log's CO2 for each km is judged only from this mean speed and this distance."""
IMPOSSIBLE_ENERGY_RATIO_PCT = _impossible(high=115)
UNUSUAL_ENERGY_RATIO_PCT = _unusual(high=105)

# Tests that are combined.
SAME_TEST_WITHIN = 1e-6
"""An export of a session gives that session's figures to about this share. No repeated test comes near it."""
SAME_ENGINE_POWER_WITHIN = 0.10
"""Two maps of one engine differ by a few per cent."""

# methane_share: of the total hydrocarbons of a spark-ignition engine on natural gas.
IMPOSSIBLE_METHANE_PCT = _impossible(low=25)
LEAST_HYDROCARBONS_FOR_SHARE_PPM = 10.0

# dry_air
IMPOSSIBLE_MEAN_HUMIDITY_G_PER_KG = _impossible(low=0.1)
IMPOSSIBLE_MEAN_RELATIVE_HUMIDITY_PCT = _impossible(low=1.01)

# filter_mass, filter_tare and filter_flow
IMPOSSIBLE_COLLECTED_MG = _impossible(low=-0.010)
"""A filter may seem to lose as much as a reference filter is allowed to change, and no more."""
IMPOSSIBLE_TARE_MG = _impossible(10, 5000)
IMPOSSIBLE_FILTER_FLOW_G_PER_S = _impossible(0.01, 20)
IMPOSSIBLE_FILTER_SHARE_PCT = _impossible(high=50)
"""Of a full-flow tunnel's gas."""

# analyser_moved: from the zero and span check before a test to that after it, in per cent of the range.
IMPOSSIBLE_MOVE_PCT = _impossible(high=10)
UNUSUAL_ZERO_MOVE_PCT = _unusual(high=2)
UNUSUAL_SPAN_MOVE_PCT = _unusual(high=4)
IMPOSSIBLE_CANCELLED_ZERO_PCT = _impossible(high=2)
"""The part of a move that cancels in the mean. Each end is then beyond the 1 % at which drift must be corrected."""
IMPOSSIBLE_CANCELLED_SPAN_PCT = _impossible(high=8)
"""Each end is then beyond the 4 % by which the correction may change a result."""

# off_bottle: the error before a test whose drift is not corrected, in per cent of the span gas.
IMPOSSIBLE_OFF_BOTTLE_PCT = _impossible(-4, 4)

# category.power, declared_speed.idle and declared_power: the description against the map.
CATEGORY_POWER_MARGIN = 0.05
"""A category goes by the declared power, and one engine's map may differ a little from that. So far, it only warns."""
UNUSUAL_IDLE_PCT = _unusual(high=125)
"""Of the map's lowest speed. A map begins at idle."""
UNUSUAL_RATED_POWER_PCT = _unusual(80, 105)
"""Of the mapped power at rated speed. A generator's engine keeps about a tenth in reserve."""
