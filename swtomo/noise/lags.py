"""Correlations in lag: from the rate of sub-stacks to the full one, and their symmetric part."""

import numpy as np
import scipy.fft

from swtomo.noise.processing import Processing, cosine_ramp


def to_full_rate(coarse: np.ndarray, processing: Processing) -> np.ndarray:
    """Resample a sub-stack to `processing.lags`."""
    side, kept = processing.padded_lags, len(processing.lags) // 2
    distance = np.abs(np.linspace(-side, side, coarse.shape[-1], endpoint=False))
    spectra = scipy.fft.rfft(
        coarse * cosine_ramp((side - distance) / (side - kept)), norm="forward"
    )
    return scipy.fft.irfft(spectra, 2 * side, norm="forward")[..., side - kept : side + kept + 1]


def symmetric_part(correlations: np.ndarray) -> np.ndarray:
    """The mean of the positive lags and the reversed negative ones."""
    middle = correlations.shape[-1] // 2
    return (correlations[..., middle:] + correlations[..., middle::-1]) / 2
