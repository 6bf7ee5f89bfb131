"""From raw counts to ground velocity: up, north and east, on given samples."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy.fft
from scipy.ndimage import map_coordinates

from swtomo.noise.fourier import irfft, rfft
from swtomo.noise.processing import Sampling, band_taper, cosine_ramp
from swtomo.noise.records import Instrument, Run
from swtomo.noise.splice import Spliced, nominal_rate, splice

_STEADY = 0.004  # samples: lateness that varies less than this is one time shift
_DEAD = 30.0  # a channel this many times quieter than its fellows records no ground
_INDEPENDENT = 0.3  # the least volume spanned by three usable directions


class Motion(NamedTuple):
    """`velocity` is (component, sample) in m/s, with Z, N and E or with Z alone.

    `usable` is False where any of those components is missing or bad.
    """

    velocity: np.ndarray
    usable: np.ndarray


def ground_motion(
    runs: Mapping[str, Sequence[Run]],
    instruments: Sequence[Instrument],
    origin: float,
    sampling: Sampling,
) -> Motion | None:
    """One sensor's motion from `origin` on, from its runs by channel. None without a vertical.

    It keeps all three components unless that would lose over half of the vertical.
    """
    velocity = np.zeros((4, sampling.samples), np.float32)  # Z, N, E, then Z by itself
    usable = np.zeros((2, sampling.samples), bool)
    for part, working in _unchanging_parts(instruments, origin, sampling):
        start, end = (origin + index * sampling.delta for index in (part.start, part.stop))
        channels = _alive(_channels(runs, working, start, end, sampling))
        if turned := _to_zne(channels):
            velocity[:3, part], usable[0, part] = turned
            velocity[3, part], usable[1, part] = turned.velocity[0], turned.usable
        for instrument, motion in channels.items():
            if instrument.is_vertical:
                velocity[3, part] = -np.sign(instrument.dip) * motion.velocity
                usable[1, part] = motion.usable
        usable[:, part.start] = False  # so that the join is tapered
    three, vertical = np.count_nonzero(usable, axis=1)
    if not vertical:
        return None
    return (
        Motion(velocity[:3], usable[0])
        if 2 * three >= vertical
        else Motion(velocity[3:], usable[1])
    )


def _unchanging_parts(
    instruments: Sequence[Instrument], origin: float, sampling: Sampling
) -> Iterator[tuple[slice, list[Instrument]]]:
    """Cut the span wherever an instrument was changed."""
    duration = sampling.samples * sampling.delta
    changes = np.clip([[i.start - origin, i.end - origin] for i in instruments], 0, duration)
    for first, stop in itertools.pairwise(np.unique(np.rint(changes / sampling.delta)).astype(int)):
        middle = origin + (first + stop) / 2 * sampling.delta
        if (stop - first) * sampling.delta > min(4 * sampling.band[1], duration / 2):
            yield slice(first, stop), [i for i in instruments if i.start <= middle < i.end]


def _channels(
    runs: Mapping[str, Sequence[Run]],
    instruments: Sequence[Instrument],
    start: float,
    end: float,
    sampling: Sampling,
) -> dict[Instrument, Motion]:
    """Velocity along each instrument's own direction, for those that have any."""
    count = round((end - start) / sampling.delta)
    motions = {i: Motion(np.zeros(count, np.float32), np.zeros(count, bool)) for i in instruments}
    for rate in sorted({nominal_rate(run.rate) for own in runs.values() for run in own}):
        records = {}
        for instrument in instruments:
            alike = [r for r in runs.get(instrument.channel, ()) if nominal_rate(r.rate) == rate]
            if alike and (spliced := splice(alike, start, end, sampling.band[0])):
                records[instrument] = spliced
        for instrument, velocity in _velocities(records, rate, count, sampling):
            good = _good_samples(records[instrument], count, sampling.delta)
            np.copyto(motions[instrument].velocity, velocity, where=good)
            motions[instrument].usable[...] |= good
    return {instrument: motion for instrument, motion in motions.items() if motion.usable.any()}


def _good_samples(spliced: Spliced, count: int, delta: float) -> np.ndarray:
    good = np.ones(count, bool)
    for first, stop in spliced.bad / (spliced.rate * delta):
        good[int(first) : int(np.ceil(stop))] = False
    return good


def _velocities(
    records: Mapping[Instrument, Spliced], rate: float, count: int, sampling: Sampling
) -> Iterator[tuple[Instrument, np.ndarray]]:
    """Remove the response, filter, resample and align, all in one transform."""
    if not records:
        return
    length = scipy.fft.next_fast_len(count + round(8 * sampling.band[1] / sampling.delta), True)
    per_sample = sampling.delta * rate
    padded = round(length * per_sample)
    inverses = np.array([_inverse_response(i.anywhere(), rate, padded, sampling) for i in records])
    counts = np.array([_padded(spliced.counts, padded) for spliced in records.values()])
    spectra = rfft(counts, padded, "forward")[:, : inverses.shape[1]] * inverses
    tolerance = _STEADY * min(per_sample, 1) - abs(padded - length * per_sample)
    drifting = [np.ptp(spliced.lateness) >= tolerance for spliced in records.values()]
    for spectrum, spliced, drifts in zip(spectra, records.values(), drifting, strict=True):
        if not drifts and (lateness := spliced.lateness.mean()):
            phase = (-2 * np.pi * lateness / padded * np.arange(len(spectrum))).astype("f4")
            spectrum *= np.cos(phase) + 1j * np.sin(phase)
    velocities = irfft(spectra, length, "forward")
    for instrument, velocity, drifts in zip(records, velocities, drifting, strict=True):
        if drifts:
            positions = _positions(records[instrument], count, per_sample) * length / padded
            velocity = map_coordinates(velocity, [positions], order=5, mode="grid-wrap")
        yield instrument, velocity[:count]


def _positions(spliced: Spliced, count: int, per_sample: float) -> np.ndarray:
    """Where among the recorded samples each regular one falls."""
    regular = np.arange(count) * per_sample
    return regular - np.interp(regular, spliced.anchors + spliced.lateness, spliced.lateness)


def _padded(counts: np.ndarray, length: int) -> np.ndarray:
    """The end's mirror image fades into the start's. Holding a value would add long periods."""
    extra = length - len(counts)
    after = np.pad(counts[-extra - 1 :], (0, extra), "reflect")[-extra:]
    before = np.pad(counts[: extra + 1], (extra, 0), "reflect")[:extra]
    return np.concatenate(
        [counts, after + (before - after) * cosine_ramp(np.linspace(0, 1, extra))]
    )


@lru_cache(maxsize=6)
def _inverse_response(
    instrument: Instrument, rate: float, length: int, sampling: Sampling
) -> np.ndarray:
    """One over the response, at the periods that pass, up to both Nyquists."""
    nyquist = min(rate, 1 / sampling.delta) / 2
    frequencies = np.arange(int(nyquist * length / rate)) * rate / length
    passed = band_taper(frequencies, sampling.passed)
    passed *= cosine_ramp((0.95 - frequencies / nyquist) / 0.1)
    response = instrument.response_at(frequencies)
    floor = 1e-5 * np.abs(response[passed > 0]).max(initial=0)
    inverse = passed * response.conj() / (np.abs(response) ** 2 + floor**2 + 1e-300)
    return inverse.astype(np.complex64)


def _alive(channels: dict[Instrument, Motion]) -> dict[Instrument, Motion]:
    """Leave out a channel that records only its own electronics."""
    if len(channels) < 3:
        return channels
    step = 1 + min(np.count_nonzero(motion.usable) for motion in channels.values()) // 1000
    levels = [np.median(np.abs(m.velocity[m.usable][::step])) for m in channels.values()]
    loud_enough = np.median(levels) / _DEAD <= np.array(levels)
    return dict(itertools.compress(channels.items(), loud_enough))


def _to_zne(channels: dict[Instrument, Motion]) -> Motion | None:
    if len(channels) != 3:
        return None
    directions = np.array([instrument.direction for instrument in channels])
    if np.isnan(directions).any() or abs(np.linalg.det(directions)) < _INDEPENDENT:
        return None
    velocity, usable = (np.array(rows) for rows in zip(*channels.values(), strict=True))
    return Motion(
        np.linalg.inv(directions).astype(np.float32) @ velocity, np.logical_and.reduce(usable)
    )
