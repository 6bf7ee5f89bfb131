"""Lay a channel's runs on one regular grid, and find the samples that cannot be trusted."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from swtomo.noise.records import Run

_CLIPPED_SAMPLES = 10  # live noise does not touch its extreme so often
_FEWEST_FLAT_SAMPLES = 20
_SPIKE = 50  # times the median step between samples


class Spliced(NamedTuple):
    """Counts without mean or trend. Sample i was taken at `start + (i + lateness) / rate`.

    `lateness` is known at the samples `anchors`, and is linear between them. `bad` holds the first
    and one past the last sample of each span to be masked; those are bridged by a straight line.
    """

    counts: np.ndarray
    rate: float
    anchors: np.ndarray
    lateness: np.ndarray
    bad: np.ndarray


def nominal_rate(rate: float) -> float:
    """40 for 39.99998. The difference is treated as drift."""
    return float(f"{rate:.4g}")


def splice(runs: Sequence[Run], start: float, end: float, shortest_period: float) -> Spliced | None:
    """The span from `start` to `end` of runs at one nominal rate; None if nothing in it is good."""
    rate = nominal_rate(runs[0].rate)
    counts = np.full(round((end - start) * rate), np.nan)
    conflict = np.zeros(len(counts), bool)
    timing = [_place(run, start, rate, counts, conflict) for run in runs]
    bad = ~np.isfinite(counts) | conflict
    if bad.all():
        return None
    steps = np.diff(counts)
    bad |= _flat(steps, max(_FEWEST_FLAT_SAMPLES, 2 * shortest_period * rate))
    bad |= _clipped(counts, bad)
    bad[_spikes(steps)] = True
    if np.count_nonzero(~bad) < 2:
        return None
    gaps = spans(bad)
    _bridge(counts, bad, gaps)
    anchors, lateness = np.concatenate(timing, axis=1)
    order = np.argsort(anchors, kind="stable")
    # A straight line across a small part of a cycle is as good as the samples.
    long_gaps = gaps[np.diff(gaps)[:, 0] > max(1, shortest_period * rate / 4)]
    return Spliced(_detrended(counts), rate, anchors[order], lateness[order], long_gaps)


def spans(mask: np.ndarray) -> np.ndarray:
    """The first and one past the last index of each stretch of True, shaped (stretch, 2)."""
    fenced = np.concatenate([[False], mask, [False]])
    return np.flatnonzero(fenced[1:] != fenced[:-1]).reshape(-1, 2)


def _place(
    run: Run, start: float, rate: float, counts: np.ndarray, conflict: np.ndarray
) -> np.ndarray:
    """Copy a run in, marking overlaps that disagree. Returns rows of anchors and lateness."""
    last = np.append(run.stamped[1:], len(run.samples)) - 1
    indices = np.concatenate([run.stamped, last])
    times = np.concatenate([run.stamps, run.stamps + (last - run.stamped) / run.rate])
    lateness = (times - start) * rate - indices
    offset = round(lateness[0])
    first, stop = max(offset, 0), min(offset + len(run.samples), len(counts))
    if first < stop:
        new, old = run.samples[first - offset : stop - offset], counts[first:stop]
        if not (empty := np.isnan(old)).all():
            conflict[first:stop] |= ~empty & ~np.isclose(old, new, rtol=1e-6, atol=0)
        old[:] = new
    return np.array([indices + offset, lateness - offset])


def _flat(steps: np.ndarray, shortest: float) -> np.ndarray:
    """Stretches of one value: a dead channel, or a gap that someone filled."""
    flat = np.zeros(len(steps) + 1, bool)
    repeats = spans(steps == 0)
    for first, last in repeats[np.diff(repeats)[:, 0] >= shortest]:
        flat[first : last + 1] = True
    return flat


def _spikes(steps: np.ndarray) -> np.ndarray:
    """Single samples that leap away and straight back, as no filtered ground motion can."""
    sizes = np.abs(steps[:: 1 + len(steps) // 2000])
    sizes = sizes[sizes > 0]
    if len(sizes) == 0:
        return np.empty(0, int)
    leaps = np.flatnonzero(np.abs(steps[:-1]) > _SPIKE * np.median(sizes))
    return leaps[np.abs(steps[leaps] + steps[leaps + 1]) < np.abs(steps[leaps]) / 10] + 1


def _clipped(counts: np.ndarray, bad: np.ndarray) -> np.ndarray:
    clipped = np.zeros(len(counts), bool)
    good = counts[~bad] if bad.any() else counts
    # A record of only a few counts reaches its extremes often without being clipped.
    for limit, inward in ((good.max(), -1), (good.min(), 1)) if len(good) else ():
        at_limit = counts == limit
        touches = np.count_nonzero(at_limit)
        if touches >= _CLIPPED_SAMPLES and touches > np.count_nonzero(good == limit + inward):
            clipped |= at_limit
    return clipped


def _bridge(counts: np.ndarray, bad: np.ndarray, gaps: np.ndarray) -> None:
    shores = (gaps - [1, 0]).ravel()
    shores = shores[(shores >= 0) & (shores < len(counts))]
    if len(shores):
        counts[bad] = np.interp(np.flatnonzero(bad), shores, counts[shores])


def _detrended(counts: np.ndarray) -> np.ndarray:
    centred, ramp = (counts - counts.mean()).astype(np.float32), _unit_ramp(len(counts))
    centred -= (centred @ ramp) * ramp
    return centred


@lru_cache(maxsize=1)
def _unit_ramp(length: int) -> np.ndarray:
    ramp = np.linspace(-1, 1, length)
    return (ramp / np.linalg.norm(ramp)).astype(np.float32)
