"""What every measured result has."""

import json
import math
from typing import Any

from numpy.typing import NDArray

from kqbx._errors import warn_of_miss


def _number_or_object(fields: dict[str, Any]) -> complex | dict[str, Any]:
    return complex(fields["re"], fields["im"]) if fields.keys() == {"re", "im"} else fields


class Result:
    """A result with its measured error. One that misses its tolerance gives a warning too.

    Attributes:
        met_tolerance: Whether the estimated error is within ``tol``, and GMRES converged.
        estimated_error: The largest error over the largest value, or NaN if none was measured.
        report: The fields of the command's JSON: the method, its parameters, counts and more.
    """

    met_tolerance: bool = True
    estimated_error: float = math.nan
    report: dict[str, Any]

    def _take(self, answer: tuple[dict[str, NDArray[Any]], str, str]) -> dict[str, NDArray[Any]]:
        """Keeps the verdict of the library's answer, and gives its arrays."""
        arrays, summary, miss = answer
        self.report = json.loads(summary, object_hook=_number_or_object)
        error = self.report.get("estimated_error", math.nan)
        self.estimated_error = math.inf if error is None else error  # JSON has no infinity.
        self.met_tolerance = not miss
        if miss:
            warn_of_miss(miss)
        return arrays

    def __repr__(self) -> str:
        verdict = "" if self.met_tolerance else ", which misses the tolerance"
        return f"<kqbx.{type(self).__name__}, estimated error {self.estimated_error:.1e}{verdict}>"
