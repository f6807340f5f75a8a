"""Ratios of means over the same seeds, with the interval of Fieller (1954)."""

import math

import numpy as np

from .paired import CONSTANT, EXACT, RATIO, TIE, Floats, Paired, t_quantile

UNBOUNDED = "The interval is unbounded, because the denominator cannot be distinguished from 0."
UNDEFINED = "The ratio has no value, because its denominator is 0."


def linearised_percent(changes: Floats, control: Floats) -> Floats:
    """A value for each seed, whose mean is the change in per cent of the control's mean.

    Their spread is that of the delta method, so they can enter a sum or a further ratio.
    """
    ratio = changes.mean() / control.mean()
    return np.asarray(100 * (ratio + (changes - ratio * control) / control.mean()))


def is_clear_of_zero(values: Floats) -> bool:
    """Whether the 95% interval of the mean excludes 0."""
    error = values.std(ddof=1) / math.sqrt(len(values)) if len(values) > 1 else 0.0
    return bool(abs(values.mean()) > t_quantile(len(values)) * error)


def fieller(top: Floats, bottom: Floats, random: bool = True) -> Paired:
    """The mean of `top` over the mean of `bottom`. Its p is for the hypothesis that it is 0."""
    from scipy.special import bdtr, stdtr

    n = len(top)
    if not n or abs(bottom.mean()) <= TIE * np.abs(bottom).mean():
        return Paired(n, method=RATIO, note=UNDEFINED if n else "")
    ratio = float(top.mean() / bottom.mean()) + 0.0
    if not random:
        return Paired(n, ratio, ratio, ratio, p_paired=float(ratio == 0), method=EXACT)
    if n == 1:
        return Paired(n, ratio, method=RATIO)
    if not is_clear_of_zero(bottom):
        return Paired(n, ratio, method=RATIO, note=UNBOUNDED)
    residuals, scaled = (top - ratio * bottom) / bottom.mean(), bottom / bottom.mean()
    if top.std() > TIE * np.abs(top).max():
        p = float(2 * stdtr(n - 1, -abs(top.mean()) / top.std(ddof=1) * math.sqrt(n)))
    else:
        p = min(1.0, 2 * float(bdtr(0, n, 0.5))) if ratio else 1.0
    if residuals.std() <= 1e3 * TIE * abs(ratio):
        return Paired(n, ratio, p_paired=p, method=CONSTANT)
    # The limits are ratio + d, where the mean of residuals - d * scaled is just significant.
    (rr, rs), (_, ss) = np.cov(residuals, scaled) * t_quantile(n) ** 2 / n
    root = math.sqrt(rs**2 + (1 - ss) * rr)
    low, high = (ratio + float((side - rs) / (1 - ss)) for side in (-root, root))
    return Paired(n, ratio, low, high, p_paired=p, method=RATIO)
