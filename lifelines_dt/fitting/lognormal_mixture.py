"""Mixtures of many lognormals, which is what a sampled model forecasts, worked out quickly."""

from __future__ import annotations

import math

import numpy as np
from scipy import special

from lifelines_dt.restoration import Array

LOG_DAYS = 0.2 * np.arange(-80, 101)  # from 0.01 s, to a million years before any cap

_CENTRE_STEP, _LOG_VARIANCE_STEP = 0.1, 0.07


def mixture_sf(weights: Array, centres: Array, spreads: Array) -> Array:
    """Mixtures by `LOG_DAYS`. The arguments broadcast to mixtures by any axes of components.

    Each component is shared between its four neighbours on a grid of centres and variances of
    ln days, so the cost hardly grows with their number. The error is under 1e-4.
    """
    n_mixtures = len(weights)
    weights = np.maximum(weights, 1e-200)
    weights = weights / weights.sum(axis=tuple(range(1, weights.ndim)), keepdims=True)
    across = centres.clip(LOG_DAYS[0], LOG_DAYS[-1]) / _CENTRE_STEP
    down = 2 * np.log(np.maximum(spreads, _CENTRE_STEP)) / _LOG_VARIANCE_STEP
    column, row = np.floor(across).astype(int), np.floor(down).astype(int)
    columns, rows = (np.arange(each.min(), each.max() + 2) for each in (column, row))
    mixture = np.arange(n_mixtures).reshape(-1, *[1] * (weights.ndim - 1))
    place = ((mixture * rows.size + row - rows[0]) * columns.size + column - columns[0]).ravel()
    grid = np.zeros(n_mixtures * rows.size * columns.size)
    to_right, to_below = weights * (across - column), down - row
    for right, of_column in enumerate((weights - to_right, to_right)):
        for below, of_row in enumerate((1 - to_below, to_below)):
            shift, shares = below * columns.size + right, (of_column * of_row).ravel()
            grid[shift:] += np.bincount(place, shares, grid.size - shift)
    # Sharing widens a component by this much on average, which is taken off again.
    variances = np.exp(_LOG_VARIANCE_STEP * rows - _LOG_VARIANCE_STEP**2 / 12) - _CENTRE_STEP**2 / 6
    # Days lie on the grid of the centres, so few distances between the two occur.
    apart = columns[:, None] - np.rint(LOG_DAYS / _CENTRE_STEP).astype(int)
    distances = _CENTRE_STEP * np.arange(apart.min(), apart.max() + 1)
    tails = special.ndtr(distances / np.sqrt(variances)[:, None]).take(apart - apart.min(), axis=1)
    sf = grid.reshape(n_mixtures, -1) @ tails.reshape(-1, LOG_DAYS.size)
    return np.asarray(sf.clip(0, 1))


def capped_mean_days(centres: Array, spreads: Array, cap_days: float) -> Array:
    """Of each lognormal, where a longer time ends at the cap."""
    score = (math.log(cap_days) - centres) / spreads
    below = np.exp(centres + spreads**2 / 2 + special.log_ndtr(score - spreads))
    return np.asarray(below + cap_days * special.ndtr(-score))


def length_likelihood(lower_days: Array, upper_days: Array, centre: Array, sigma: Array) -> Array:
    """The chance of (lower, upper] under a lognormal; for an exact time, the density of ln days."""
    with np.errstate(divide="ignore"):
        low, high = ((np.log(days) - centre) / sigma for days in (lower_days, upper_days))
    side = np.where(low > 0, -1.0, 1.0)  # the nearer tail keeps its digits
    chance = side * (special.ndtr(side * high) - special.ndtr(side * low))
    density = np.exp(-(high**2) / 2) / (sigma * math.sqrt(2 * math.pi))
    return np.where(lower_days == upper_days, density, chance)
