"""General skills: who has which, and how fast each level learns."""

import numpy as np
from numpy.typing import NDArray

from .parameters import Parameters

LEVELS = np.array([1, 2, 3, 4, 5])
MAIN_LEVEL = {"low": 1, "medium": 3, "high": 5}


def general_skills(regions: NDArray[np.int64], p: Parameters) -> NDArray[np.int64]:
    """Levels for households of these regions, as near to Table 2's shares as whole people allow."""
    levels = np.zeros_like(regions)
    other_share = (1 - p.main_skill_share) / (len(LEVELS) - 1)
    for region in np.unique(regions):
        main = MAIN_LEVEL[{1: p.skills_1, 2: p.skills_2}.get(region, p.skills_elsewhere)]
        residents = np.flatnonzero(regions == region)
        shares = np.where(main == LEVELS, p.main_skill_share, other_share)
        up_to_level = np.rint(shares.cumsum() * len(residents)).astype(int)
        levels[residents] = np.repeat(LEVELS, np.diff(up_to_level, prepend=0))
    return levels


def learning_speeds(levels: NDArray[np.int64], p: Parameters) -> NDArray[np.float64]:
    """chi of eq. 7: the time to halve the gap is linear in the level (3.1; thesis, eq. 4.4)."""
    half_life = np.interp(levels, LEVELS[[0, -1]], [p.half_life_lowest, p.half_life_highest])
    return 1 - np.exp2(-1 / half_life)
