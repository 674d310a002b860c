"""What lies between a command of demand and the engine's fuelling."""

from simulators.plant.dynamics import clamp, first_order_lag

_ACTUATOR_LAG_S = 0.12
_IDLE_TRAVEL = 0.08
_FULL_AT = 0.94


class ProgressivePedal:
    """An actuator on a pedal with free travel at both ends. The faster the engine, the softer its first half is."""

    def __init__(self, *, idle_rpm: float, top_rpm: float) -> None:
        self._idle_rpm = idle_rpm
        self._top_rpm = top_rpm
        self._position = 0.0

    def step(self, demand: float, speed_rpm: float, step_s: float) -> float:
        """Follow a demand for one step, and give the share of the full fuelling. Both go from 0 to 1."""
        self._position = first_order_lag(self._position, demand, _ACTUATOR_LAG_S, step_s)
        travel = clamp((self._position - _IDLE_TRAVEL) / (_FULL_AT - _IDLE_TRAVEL), 0, 1)
        speed_share = clamp((speed_rpm - self._idle_rpm) / (self._top_rpm - self._idle_rpm), 0, 1)
        return float(travel ** (1.3 + speed_share))
