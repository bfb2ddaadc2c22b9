"""How alike two rankings of the same contacts are: of two seizures, two methods, or two onsets."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

UNSTABLE_CORRELATION = 0.75
UNSTABLE_KEPT = 0.5


@dataclass(frozen=True)
class Shift:
    """What becomes of a ranking when the onset is moved."""

    shift: float
    """Seconds; above 0 is later."""
    correlation: float
    """Spearman's, with the ranking at the onset itself."""
    kept: float
    """The share of the selected contacts that are selected still."""
    auroc: float

    @property
    def is_unstable(self) -> bool:
        """The order among the many contacts that show nothing may change freely, so the selection counts first."""
        return self.kept <= UNSTABLE_KEPT or (self.kept < 1 and self.correlation < UNSTABLE_CORRELATION)


def rank_correlation(first: Mapping[str, float] | pd.Series, second: Mapping[str, float] | pd.Series) -> float:
    """Spearman's, over the contacts that both have. NaN where either puts them in no order."""
    ranks = pd.DataFrame({"first": first, "second": second}).dropna().rank()
    if len(ranks) < 3 or (ranks.nunique() < 2).any():
        return np.nan
    return float(np.corrcoef(ranks.to_numpy().T)[0, 1])
