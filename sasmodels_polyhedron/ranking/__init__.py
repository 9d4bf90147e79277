"""Which shape is it? Fitting many shapes to one curve, and judging what the data can tell apart.

run:  entrants → contest → rounds → places → remedies → result
and from a result:  estimates, verdict → report, plot
"""

from .entrants import ranked_models
from .result import Ranking
from .run import rank_shapes

__all__ = ["Ranking", "rank_shapes", "ranked_models"]
