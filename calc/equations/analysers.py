"""Corrections to what the analysers read: drift, and the split of hydrocarbons by the cutter.

The cutter's efficiencies are fractions, and both FIDs read in ppm C1.
"""

from calc.series import Samples


def drift_corrected(
    reading: Samples,
    zero_gas: float,
    span_gas: float,
    pre_zero: float,
    post_zero: float,
    pre_span: float,
    post_span: float,
) -> Samples:
    """Reading corrected by the mean of the zero and span checks before and after (R49 eq. 66; EU 7-76).

    >>> round(drift_corrected(435.5, 0, 1800.0, 0.6, -5.2, 1800.5, 1695.8), 1)
    450.2
    """
    zeros, spans = pre_zero + post_zero, pre_span + post_span
    return zero_gas + (span_gas - zero_gas) * (2 * reading - zeros) / (spans - zeros)


def nmhc(thc: Samples, through_cutter: Samples, methane_efficiency: float, ethane_efficiency: float) -> Samples:
    """Non-methane hydrocarbons (GTR 11 Corrigendum 2, A.8-1a; R49 8.6.2)."""
    return (thc * (1 - methane_efficiency) - through_cutter) / (ethane_efficiency - methane_efficiency)


def methane(
    thc: Samples, through_cutter: Samples, methane_efficiency: float, ethane_efficiency: float, methane_response: float
) -> Samples:
    """Methane (GTR 11 Corrigendum 2, A.8-2a; R49 8.6.2)."""
    cut = ethane_efficiency - methane_efficiency
    return (through_cutter - thc * (1 - ethane_efficiency)) / (methane_response * cut)


def cutter_reading_as_propane(reading: Samples, methane_efficiency: float, methane_response: float) -> Samples:
    """Case (b): an FID spanned with methane through the cutter, put on the scale of case (a) (R49 eq. 67a, 68a)."""
    return reading * methane_response * (1 - methane_efficiency)
