"""The settings of the loop that holds a torque with a separate throttle."""

from pydantic import Field

from calc.description.section import Section


class TorqueControl(Section):
    """[torque_control]: the gains of emcell's own torque loop. An error counts as a share of full load."""

    usual_keys = ["proportional", "integral_per_s", "lead_s"]

    proportional: float = Field(0.0, ge=0, le=2, title="Proportional gain")
    """The per cent of demand that are added at once for each per cent of error."""
    integral_per_s: float = Field(0.8, ge=0, le=10, title="Integral gain [1/s]")
    """The per cent of demand that are added in each second for each per cent of error."""
    lead_s: float = Field(0.0, ge=0, le=2, title="Throttle's lead [s]")
    """How far the throttle is set ahead of the cycle. Give the time that the torque takes to follow it."""
    most_trim_pct: float = Field(50.0, ge=0, le=100, title="Largest correction [%]")
    """The most demand that the two gains together may add or take away."""
    inertia_kg_m2: float = Field(0.0, ge=0, le=1000, title="Inertia [kg m²]")
    """Of all that turns on the engine's side of the torque meter. The throttle also gives the torque to speed it up."""
