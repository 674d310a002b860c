"""Samples as they cross into the calculation."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]

Samples: TypeAlias = Any
"""A number or an array of numbers. Equations take either, and give back the same kind."""


@dataclass(frozen=True)
class Series:
    """One signal in its glossary unit. Time rises, and NaN stands for a reading that is no number."""

    time: Array
    value: Array


Block: TypeAlias = Mapping[str, Series]
