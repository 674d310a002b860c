"""What the periodic checks of the analysers work out."""


def cutter_efficiency(through: float, bypassing: float) -> float:
    """Share of methane, or of ethane, that the cutter destroys (R49 eq. 75, 76)."""
    return 1 - through / bypassing


def response_factor(reading_ppm: float, bottle_ppm: float) -> float:
    """An FID's response to methane, when it is spanned with propane (R49 8.6.2 and 9.3)."""
    return reading_ppm / bottle_ppm


def converter_efficiency(nox_with_ozone: float, nox_without: float, no_without: float, no_with_ozone: float) -> float:
    """Per cent of the NO2 that the converter turns to NO (R49 eq. 72)."""
    return 100 * (1 + (nox_with_ozone - nox_without) / (no_without - no_with_ozone))


def linearity_offset(lowest_reference: float, slope: float, intercept: float) -> float:
    """Error of the fitted line at the lowest reference value (R49 9.2, Table 7; 40 CFR 1065.307)."""
    return abs(lowest_reference * (slope - 1) + intercept)
