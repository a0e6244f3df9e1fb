"""Features declared together with the expression that computes each."""

from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

import numpy as np

from pwvcore.cohort import Floats
from pwvcore.features.family import Feature

_Basis = TypeVar("_Basis")


class Measure(Generic[_Basis]):
    """A feature, and how to read it off what its family has worked out about some pulses."""

    def __init__(
        self,
        key: str,
        name: str,
        unit: str,
        definition: str,
        compute: Callable[[_Basis], Floats],
        *,
        source: str,
        type: str,
        phase: str = "mixed",
        uses_height: bool = False,
    ) -> None:
        self.compute = compute
        self.feature = Feature(
            key=key,
            name=name,
            unit=unit,
            definition=definition,
            source=source,
            type=type,
            phase=phase,
            uses_height=uses_height,
        )


def tabulate(measures: Sequence[Measure[_Basis]], basis: _Basis) -> Floats:
    """A column a measure. A ratio to zero or the logarithm of zero is missing."""
    with np.errstate(divide="ignore", invalid="ignore"):
        values = np.column_stack([measure.compute(basis) for measure in measures]).astype(float)
    values[np.isinf(values)] = np.nan
    return values
