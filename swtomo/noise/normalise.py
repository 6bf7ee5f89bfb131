"""Temporal normalisation and whitening that keep amplitude ratios (Lin et al. 2014, section 2).

One weight in time and one in frequency divide all three components.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy.fft
from scipy.ndimage import uniform_filter1d

from swtomo.noise.fourier import irfft, rfft
from swtomo.noise.ground_motion import Motion
from swtomo.noise.processing import (
    GROUP,
    Processing,
    band_taper,
    cosine_ramp,
)
from swtomo.noise.splice import spans

_FLOOR = 1.5  # times the median running mean
_SMOOTHING = 0.1  # width of the whitening spectrum's running mean, over the lowest frequency


class Spectra(NamedTuple):
    """`values` is (component, window, frequency); `coverage` is the part of each window used."""

    values: np.ndarray
    coverage: np.ndarray

    def in_groups(self) -> np.ndarray:
        """The values on (group, window, component, real or imaginary part, frequency)."""
        padded = np.pad(self.values, [(0, 0), (0, 0), (0, -self.values.shape[2] % GROUP)])
        parts = padded.view(np.float32).reshape(*self.values.shape[:2], -1, GROUP, 2)
        return parts.transpose(2, 1, 0, 4, 3)


def noise_spectra(motion: Motion, processing: Processing) -> Spectra:
    """A day's windows, normalised, whitened and cut to the band: ready to correlate."""
    ramp = max(round(processing.band[1] / 2 / processing.delta), 1)
    weight = _tapered(motion.usable, ramp)
    noise = _normalised(motion.velocity * weight, weight, processing)
    windows = _cut(noise, processing) * _tapered(np.ones(processing.window_samples, bool), ramp)
    values = scipy.fft.rfft(windows, processing.fft_length)[..., processing.bins]
    coverage = _cut(motion.usable, processing).mean(axis=-1, dtype=np.float32)
    gain = band_taper(processing.frequencies, processing.band)
    if processing.whiten:
        gain = _divide(gain, _mean_amplitude(values, coverage, processing))
    return Spectra(values * gain, coverage)


def _normalised(velocity: np.ndarray, weight: np.ndarray, processing: Processing) -> np.ndarray:
    if processing.normalisation == "running-mean":
        return velocity * _divide(1.0, running_mean(velocity, weight, processing))
    if processing.normalisation == "one-bit":
        return np.sign(velocity) * weight
    return velocity * np.float32(1e6)  # micrometres, lest products underflow single precision


def running_mean(velocity: np.ndarray, weight: np.ndarray, processing: Processing) -> np.ndarray:
    """The largest of the components' running absolute means, in the earthquake band.

    It is not let below a floor just above the day's usual level. Otherwise it follows the chance
    swings of whichever component is largest, and damps that one: H/V comes out 3 % too high.
    """
    count = velocity.shape[-1]
    # The mean of absolute values needs few samples: some four to the shortest period that passes.
    step = max(int(processing.normalisation_band[0] / processing.delta / 3.75), 1)
    length = scipy.fft.next_fast_len(-(-count // step), real=True)
    passed = _earthquake_filter(step * length, processing)[: length // 2 + 1] / step
    sizes = np.abs(irfft(rfft(velocity, step * length)[:, : len(passed)] * passed, length))
    weight, width = weight[::step], processing.normalisation_window / processing.delta / step
    size = 2 * round(width / 2) + 1
    means = uniform_filter1d(sizes[:, : len(weight)], size)
    # Beside a gap, average over the samples that exist.
    level = means.max(axis=0) / np.maximum(uniform_filter1d(weight, size), 0.01)
    level = np.maximum(level, _FLOOR * np.median(level[weight > 0][:: size // 4 + 1]))
    slopes = np.diff(level, append=level[-1])
    between = np.arange(step, dtype=np.float32) / step
    return (level + between[:, None] * slopes).T.ravel()[:count]


@lru_cache(maxsize=2)
def _earthquake_filter(length: int, processing: Processing) -> np.ndarray:
    return band_taper(scipy.fft.rfftfreq(length, processing.delta), processing.normalisation_band)


def _mean_amplitude(values: np.ndarray, coverage: np.ndarray, processing: Processing) -> np.ndarray:
    """The components' mean smoothed amplitude spectrum, for a whole window."""
    power = (values.real**2 + values.imag**2).sum(axis=1) / coverage.sum()
    width = _SMOOTHING / processing.band[1] * processing.fft_length * processing.delta
    return uniform_filter1d(np.sqrt(power).mean(axis=0), 2 * round(width / 2) + 1)


def _cut(series: np.ndarray, processing: Processing) -> np.ndarray:
    """The last axis as (window, sample), with zeros to fill the last window."""
    shape = (processing.windows_a_day, processing.window_samples)
    if spare := shape[0] * shape[1] - series.shape[-1]:
        series = np.pad(series, [(0, 0)] * (series.ndim - 1) + [(0, spare)])
    return series.reshape(*series.shape[:-1], *shape)


def _divide(numerator: np.ndarray | float, level: np.ndarray) -> np.ndarray:
    """Zero where the level is."""
    return numerator / np.where(level > 0, level, np.inf)


def _tapered(usable: np.ndarray, ramp: int) -> np.ndarray:
    """A weight that is zero where unusable, and rises to one within `ramp` samples."""
    weight = usable.astype(np.float32)
    rise = cosine_ramp((np.arange(ramp) + 0.5) / ramp)
    for first, stop in spans(usable):
        reach = min(ramp, stop - first)
        weight[first : first + reach] *= rise[:reach]
        weight[stop - reach : stop] *= rise[:reach][::-1]
    return weight
