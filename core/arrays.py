"""Names for the numeric types that the mathematics passes around."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

__all__ = ["Array", "Point", "Values"]

Array: TypeAlias = NDArray[np.float64]

Values: TypeAlias = Any
"""A float or an array of them. Formulas take either, which numpy's stubs cannot express."""

Point: TypeAlias = tuple[float, ...]
"""The coordinates that a search moves in: none, one or two."""
