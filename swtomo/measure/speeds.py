"""Phase and group speeds with their errors, from the analysis of a wave."""

from typing import Literal, NamedTuple

import numpy as np

from swtomo.measure.average_curve import GREEN_PHASE
from swtomo.measure.ftan import Analysis
from swtomo.measure.phase_match import substack_variances
from swtomo.measure.rejection import Rejection, worst

Wave = Literal["rayleigh", "love"]

# In even noise ZZ goes as J0(kr) and TT as J1'(kr), whose phases exceed the far field's by
# this over kr. It is 0.6 % of a Love wave's speed at two wavelengths.
_NEAR_FIELD = {"rayleigh": -1 / 8, "love": 7 / 8}
# Errors that stacking does not lessen, sized on simulated surveys.
_NEAR_FIELD_ERROR = {"rayleigh": 0.15, "love": 0.4}  # radians, times kr
_PHASE_FLOOR, _GROUP_FLOOR = 0.0006, 0.002
_PHASE_BLUR, _GROUP_BLUR = 0.03, 0.4  # of `AverageCurve.blur`
_MOST_OVER_PHASE = 1.05  # a group speed beyond it is an early arrival of some other kind
_SNR_FREEDOM = 4  # the SNR's estimate of an error counts as much as this many sub-stacks
_STUDENT = 1.15  # the rms of an error over a sigma that rests on about 8 degrees of freedom
_SHORTEST_RUN = 4  # filters; fewer overlap so much that one burst of noise can fill them


class Picks(NamedTuple):
    """Shaped (pair, period). `value` and `sigma` are NaN wherever `rejected` is not zero."""

    value: np.ndarray
    sigma: np.ndarray
    snr: np.ndarray
    rejected: np.ndarray

    @classmethod
    def keeping(
        cls, value: np.ndarray, sigma: np.ndarray, snr: np.ndarray, rejected: np.ndarray
    ) -> "Picks":
        return cls(
            np.where(rejected, np.nan, value), np.where(rejected, np.nan, sigma), snr, rejected
        )


def pick_speeds(
    analysis: Analysis,
    wave: Wave,
    substacks: np.ndarray,
    periods: np.ndarray,
    min_snr: float,
    min_wavelengths: float,
) -> tuple[Picks, Picks]:
    """Phase and group speeds in km/s. `substacks` is (substack, pair, lag), NaN where empty."""
    frequency, distance = 2 * np.pi / periods, analysis.distance[:, None]
    bracket = analysis.bracket(periods)
    by_filter = _without_short_runs(analysis.rejection(min_snr))
    too_close = Rejection.TOO_FEW_WAVELENGTHS.where(analysis.wavelengths(periods) < min_wavelengths)
    rejected = worst(bracket.rejection(by_filter), too_close)
    leftover, ambiguous = _leftover_phase(analysis, by_filter == 0)
    unsure = bracket.rejection(Rejection.AMBIGUOUS_CYCLE.where(ambiguous))

    kr = analysis.matched.phase_at(frequency) + bracket.interpolate(leftover)
    kr -= _NEAR_FIELD[wave] / kr
    time = analysis.matched.time_at(frequency) + bracket.interpolate(analysis.pulse.delay)
    time /= 1 - _NEAR_FIELD[wave] / kr**2
    phase_speed, group_speed = frequency * distance / kr, distance / time

    phase_error, time_error = map(bracket.interpolate, _random_errors(analysis, substacks))
    near_field = _NEAR_FIELD_ERROR[wave] / kr**2
    blur = np.interp(frequency, analysis.bank.centres, analysis.reference.blur)
    phase_sigma = _in_quadrature(phase_error / kr, near_field, _PHASE_BLUR * blur, _PHASE_FLOOR)
    group_sigma = _in_quadrature(
        time_error / time, 3 * near_field, _GROUP_BLUR * blur, _GROUP_FLOOR
    )
    snr = bracket.interpolate(analysis.snr)
    too_fast = Rejection.FASTER_THAN_PHASE.where(
        (group_speed > _MOST_OVER_PHASE * phase_speed) & _is_normal(analysis, frequency)
    )
    return (
        Picks.keeping(phase_speed, phase_speed * phase_sigma, snr, worst(rejected, unsure)),
        Picks.keeping(group_speed, group_speed * group_sigma, snr, worst(rejected, too_fast)),
    )


def _is_normal(analysis: Analysis, frequency: np.ndarray) -> np.ndarray:
    """Whether the array's phase speed rises with period, so that packets lag behind crests."""
    lag = analysis.reference.group_slowness - analysis.reference.phase_slowness
    return np.interp(frequency, analysis.bank.centres, lag) > 0


def _in_quadrature(*errors: np.ndarray | float) -> np.ndarray:
    return np.sqrt(sum(error**2 for error in errors))


def _same_run(accepted: np.ndarray) -> np.ndarray:
    """Whether two filters lie in one unbroken run of accepted ones: (pair, filter, filter)."""
    run = np.cumsum(~accepted, axis=-1)
    return (run[:, :, None] == run[:, None]) & accepted[:, :, None] & accepted[:, None]


def _without_short_runs(rejected: np.ndarray) -> np.ndarray:
    run_length = _same_run(rejected == 0).sum(axis=-1)
    return worst(rejected, Rejection.OFF_THE_RIDGE.where(run_length < _SHORTEST_RUN))


def _leftover_phase(analysis: Analysis, accepted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """What kr exceeds the matched filter's phase by, and whether its whole cycles are in doubt.

    Phase is continuous along a run of filters. Each run takes the cycle nearest the array average,
    as judged where the path is fewest wavelengths long.
    """
    bank, reference, pulse = analysis.bank, analysis.reference, analysis.pulse
    leftover = np.unwrap(np.nan_to_num(-np.angle(pulse.value)).astype(float)) - GREEN_PHASE
    kr = analysis.matched.phase_at(bank.centres) + leftover
    average = analysis.wavelengths(bank.periods)
    doubt = np.hypot(reference.spread * average, 0.05 + 0.1 / average**2)  # in cycles
    weight = _same_run(accepted) * doubt[:, None] ** -4
    excess = (weight * (kr / (2 * np.pi) - average)[:, None]).sum(axis=-1) / weight.sum(axis=-1)
    cycles = np.round(excess)
    # The log odds of the nearest cycle against the next nearest.
    odds = (0.5 - np.abs(excess - cycles)) * np.sqrt(weight.max(axis=-1))
    return leftover - 2 * np.pi * cycles, ~(odds > 3) | (np.abs(excess - cycles) > 0.4)


def _random_errors(analysis: Analysis, substacks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Standard errors of phase (rad) and group time (s) at each filter.

    A few sub-stacks give a rough variance, so it is pooled with the one that the SNR predicts.
    """
    compressed = analysis.spectra(substacks) * analysis.compression
    phase, delay, freedom = substack_variances(analysis.bank, compressed, analysis.pulse)

    def pooled(observed: np.ndarray, predicted: np.ndarray) -> np.ndarray:
        variance = (freedom * observed + _SNR_FREEDOM * predicted) / (freedom + _SNR_FREEDOM)
        return _STUDENT * np.sqrt(variance)

    noise = analysis.snr**-2.0
    return pooled(phase, noise), pooled(delay, noise / (2 * analysis.pulse.bandwidth**2))
