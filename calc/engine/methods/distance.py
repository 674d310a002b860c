"""The distance that a vehicle drove, on the road or on rollers."""

from calc.engine.methods.inputs import Inputs
from calc.equations import vehicle
from calc.streaming.steps import Quantity

DISTANCE = Quantity("distance", "Distance", "km")
ROAD_SPEED = "vehicle_speed"


def distance_driven(inputs: Inputs, purpose: str = "the distance") -> str:
    """The distance in km, from the vehicle's speed."""
    sheet = inputs.sheet
    speed_kmh = inputs.signal(ROAD_SPEED, purpose)
    speed = sheet.apply(Quantity("roller_speed", "Road speed", "m/s"), vehicle.metres_per_second, speed_kmh)
    return sheet.apply(DISTANCE, vehicle.kilometres, sheet.total(Quantity("rolled", "Driven", "m"), speed))
