"""From masses and work to the figure that is compared with a limit."""

from decimal import ROUND_HALF_EVEN, Decimal


def specific(amount: float, work_kwh: float) -> float:
    """Emission for each kWh of work (R49 eq. 69, 70; EU 7-62, 7-64)."""
    return amount / work_kwh


def cold_and_hot(cold: float, hot: float, cold_weight: float) -> float:
    """Weighted mass or work of a cold and a hot run (R49 eq. 70; EU 7-62)."""
    return cold_weight * cold + (1 - cold_weight) * hot


def weighted_rate(amount: float, duration_s: float, weight: float) -> float:
    """A mode's mass or work for each hour, times its weighting factor (EU 7-64)."""
    return amount / duration_s * 3600 * weight


def total(*parts: float) -> float:
    """Sum of the parts (EU 7-64; R83 Annex 4a, 6.6)."""
    return sum(parts)


def mean_of(*results: float) -> float:
    """Mean of several results (R49 6.6.2; R115 6.1.2.4.3)."""
    return sum(results) / len(results)


def mean_over_regeneration(without: float, during: float, tests_without: float, tests_during: float) -> float:
    """Mean emission over one whole cycle of loading and regeneration (R49 eq. 5; EU 6-9)."""
    return (tests_without * without + tests_during * during) / (tests_without + tests_during)


def multiplicative_factor(mean: float, measured: float) -> float:
    """Upward or downward regeneration factor, to be multiplied (R49 eq. 6, 6a; EU 6-10, 6-11)."""
    return mean / measured


def additive_factor(mean: float, measured: float) -> float:
    """Upward or downward regeneration factor, to be added (R49 eq. 7, 8; EU 6-12, 6-13)."""
    return mean - measured


def times_factor(result: float, factor: float) -> float:
    """Result times a regeneration or deterioration factor (R49 8.6.3 and Annex 7; EU Annex VI 6.6.2)."""
    return result * factor


def plus_factor(result: float, factor: float) -> float:
    """Result plus a regeneration or deterioration factor (R49 8.6.3 and Annex 7; EU Annex VI 6.6.2)."""
    return result + factor


def rounded_for_limit(result: float, limit: Decimal) -> Decimal:
    """Result to one more decimal place than its limit has, with ties going to the even digit (R49 8; ASTM E 29).

    >>> rounded_for_limit(0.46005, Decimal("0.460")), rounded_for_limit(0.46015, Decimal("0.460"))
    (Decimal('0.4600'), Decimal('0.4602'))
    """
    places = -int(limit.as_tuple().exponent) + 1
    return Decimal(repr(float(result))).quantize(Decimal(1).scaleb(-places), ROUND_HALF_EVEN)
