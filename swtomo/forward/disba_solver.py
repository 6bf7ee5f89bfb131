"""The same curves from disba: a slower, independent solver that has higher modes.

disba knows only uniform, isotropic, elastic layers in a flat Earth. So gradients are cut into
thin layers, the sphere is flattened, Q is applied to the speeds period by period,
Rayleigh waves see Vsv and Vpv, and Love waves Vsh. It has no gravity.
"""

import numpy as np
from disba import DispersionError, Ellipticity, PhaseDispersion

from swtomo.forward.model import PROPERTIES, LayeredModel, uniform_water
from swtomo.geodesy import EARTH_RADIUS

_DENSITY_POWER = {"rayleigh": 2.275, "love": 5.0}
_PERIOD_STEP = 0.01  # relative, for group speed


def disba_curves(
    model: LayeredModel,
    periods: np.ndarray,
    wave: str,
    mode: int,
    spherical: bool,
    attenuation: bool,
) -> np.ndarray:
    """Phase speed, group speed and H/V on (3, period); NaN where disba finds no such mode."""

    def layers_at(period: float) -> list[np.ndarray]:
        layers = _isotropic(thin, wave, period if attenuation else 1.0)
        return _flattened(layers, wave, thin["top"][0]) if spherical else layers

    thin = _thin_layers(model, periods, spherical, keep_water=wave == "rayleigh")
    curves = np.full((3, periods.size), np.nan)
    for index, period in enumerate(periods):
        near = period * (1 + _PERIOD_STEP * np.array([0, -1, 1]))
        phase = np.array([_phase(layers_at(each), each, wave, mode) for each in near])
        curves[:2, index] = phase[0], np.diff(1 / near[1:])[0] / np.diff(1 / (near * phase)[1:])[0]
        if wave == "rayleigh" and np.isfinite(phase[0]) and not model.water_layers:
            curves[2, index] = _ellipticity(layers_at(period), period, mode)
    return curves


def _phase(layers: list[np.ndarray], period: float, wave: str, mode: int) -> float:
    try:
        solver = PhaseDispersion(*layers, dc=_root_step(layers))
        return next(iter(solver(np.array([period]), mode, wave).velocity), np.nan)
    except DispersionError:
        return np.nan


def _ellipticity(layers: list[np.ndarray], period: float, mode: int) -> float:
    found = Ellipticity(*layers, dc=_root_step(layers))(np.array([period]), mode).ellipticity
    return abs(next(iter(found), np.nan))


def _root_step(layers: list[np.ndarray]) -> float:
    return 1e-3 * float(layers[2][layers[2] > 0].min())


def _thin_layers(
    model: LayeredModel, periods: np.ndarray, spherical: bool, keep_water: bool
) -> dict[str, np.ndarray]:
    """The depth of the top, and each property (for Q, its inverse), of uniform layers."""
    floor = model.tops[model.water_layers]
    tops = model.tops[model.water_layers :]
    if spherical or np.ptp([model.vsv, model.vpv, model.vsh, model.density], axis=2).any():
        finest = 0.01 * periods.min() * model.vsv[model.water_layers :].min()
        bottom = max(tops[-1], min(3 * periods.max() * model.vsv.max(), EARTH_RADIUS / 2))
        steps = np.arange(np.log1p(0.05 * (bottom - floor) / finest) / 0.05)
        tops = np.r_[tops, floor + finest * np.expm1(0.05 * steps) / 0.05]
    tops = np.unique(tops)
    middles = tops + np.r_[np.diff(tops), 0] / 2
    layer = np.searchsorted(model.tops, middles, side="right") - 1
    fraction = (middles - model.tops[layer]) / model.thickness[layer]
    thin = {"top": tops}
    for name in PROPERTIES:
        pairs = getattr(model, name)[layer]
        top, base = (1 / pairs if name.startswith("q_") else pairs).T
        thin[name] = top + (base - top) * fraction
    if keep_water and floor > 0:
        speed, density = uniform_water(model)
        water = {"vpv": speed, "density": density}
        thin = {name: np.r_[water.get(name, 0.0), values] for name, values in thin.items()}
    return thin


def _isotropic(thin: dict[str, np.ndarray], wave: str, period: float) -> list[np.ndarray]:
    """Thickness, Vp, Vs and density at one period."""
    vp, vs = thin["vpv"], thin["vsv" if wave == "rayleigh" else "vsh"]
    dispersion = -2 / np.pi * np.log(period)
    shear_share = 4 / 3 * (vs / vp) ** 2
    p_loss = shear_share * thin["q_mu"] + (1 - shear_share) * thin["q_kappa"]
    vp, vs = vp * np.sqrt(1 + dispersion * p_loss), vs * np.sqrt(1 + dispersion * thin["q_mu"])
    return [np.r_[np.diff(thin["top"]), 0], vp, vs, thin["density"]]


def _flattened(layers: list[np.ndarray], wave: str, top: float) -> list[np.ndarray]:
    thickness, vp, vs, density = layers
    radius = EARTH_RADIUS - top - np.r_[0, np.cumsum(thickness)]
    stretch = 2 * EARTH_RADIUS / (radius[:-1] + radius[1:])
    flat = EARTH_RADIUS * np.log(radius[:-1] / radius[1:])
    return [flat, vp * stretch, vs * stretch, density * stretch ** -_DENSITY_POWER[wave]]
