"""The speeds at which a simulated cell can be run from the window. Each is a value of the flag `--speed`."""

from gui.widgets.buttons import Selector

REAL_TIME = "1"
USUAL_SPEED = "10"
SPEED_LABELS = {
    REAL_TIME: "Real time",
    "2": "2 × real time",
    "5": "5 × real time",
    USUAL_SPEED: "10 × real time",
    "20": "20 × real time",
    "max": "As fast as possible",
}


def speed_selector(tip: str = "How fast the simulated cell runs") -> Selector[str]:
    return Selector(SPEED_LABELS, selected=USUAL_SPEED, tip=tip)
