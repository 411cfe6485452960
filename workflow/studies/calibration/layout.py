"""What the sections of the report share."""

from collections.abc import Iterable, Mapping
from inspect import cleandoc

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...tables import markdown


def section(heading: str, text: str, rows: Iterable[Mapping[str, object]]) -> str:
    return f"## {heading}\n\n{cleandoc(text)}\n\n{markdown(pd.DataFrame(rows))}"


def misfit(ratios: ArrayLike) -> float:
    """The root mean square of their logarithms: 0.2 means that they miss 1 by about 20 %."""
    return float(np.sqrt(np.mean(np.log(ratios) ** 2)))


def scatter(ratios: ArrayLike) -> str:
    """Their `misfit` and their range."""
    return f"{misfit(ratios):.2f} ({np.min(ratios):.2f} to {np.max(ratios):.2f})"
