"""Which shape is it? `fit` for many shapes, and a judgement of what the data can tell apart.

entries (one fit each) → contest, by comparison → remedies → ranking → verdict → report, plot
"""

from .entries import ranked_models
from .ranking import Ranking, rank_shapes

__all__ = ["Ranking", "rank_shapes", "ranked_models"]
