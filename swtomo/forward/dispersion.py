"""The public forward calculation: a layered model in, its curves out."""

from typing import Literal

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from swtomo.errors import InputError
from swtomo.forward import kernels as sensitivity
from swtomo.forward.elements import LOVE, RAYLEIGH
from swtomo.forward.model import LayeredModel
from swtomo.forward.solver import Solver
from swtomo.observables import OBSERVABLES

_WAVES = {"rayleigh": RAYLEIGH, "love": LOVE}


def dispersion_curves(
    model: LayeredModel,
    periods: ArrayLike,
    *,
    spherical: bool = True,
    attenuation: bool = True,
    kernels: bool = False,
    solver: Literal["elements", "disba"] = "elements",
    mode: int = 0,
) -> xr.Dataset:
    """Rayleigh and Love phase and group speed (km/s) and Rayleigh H/V at each period (s).

    The Earth is a sphere with gravity, or else flat with neither. With `attenuation`, the
    model's Q slows its speeds from those at 1 s. Under water, H/V is that of the sea floor.
    Where no mode is trapped, as for Love waves on a flat half-space, the value is NaN.

    With `kernels`, each observable gains `<name>_kernel` on (period, layer, parameter): its
    derivative with respect to that parameter throughout that layer.
    Higher modes (`mode` = 1, 2, ...) need `solver="disba"`, which gives no kernels.
    """
    periods = np.array(periods, dtype=float).reshape(-1)
    _check_request(periods, kernels, solver, mode)
    if solver == "disba":
        from swtomo.forward.disba_solver import disba_curves

        curves = [disba_curves(model, periods, w, mode, spherical, attenuation) for w in _WAVES]
        return _dataset(np.array(curves), periods)
    meshed = Solver(model, periods, spherical, attenuation)
    result = _dataset(np.array([meshed.modes(wave, periods) for wave in _WAVES.values()]), periods)
    if kernels:
        by_wave = np.array([sensitivity.kernels(meshed, w, periods) for w in _WAVES.values()])
        for name, values in _by_observable(by_wave).items():
            result[f"{name}_kernel"] = ("period", "layer", "parameter"), values
        result.coords["parameter"] = list(sensitivity.PARAMETERS)
        result.coords["top"] = "layer", model.tops, {"units": "km"}
    return result


def _check_request(periods: np.ndarray, kernels: bool, solver: str, mode: int) -> None:
    if not (periods.size and np.isfinite(periods).all() and (periods > 0).all()):
        raise InputError("periods", "each must be a positive number", "Give them in seconds")
    if solver not in ("elements", "disba"):
        raise InputError("solver", f"there is no {solver!r}", "Choose elements or disba")
    if mode < 0:
        raise InputError("mode", f"{mode} is negative", "The fundamental is mode 0")
    if mode and solver != "disba":
        raise InputError("mode", "only disba gives higher modes", "Choose it as the solver")
    if kernels and solver == "disba":
        raise InputError("solver", "disba gives no kernels here", "Use the default solver")


def _by_observable(by_wave: np.ndarray) -> dict[str, np.ndarray]:
    rayleigh, love = by_wave
    return dict(zip(OBSERVABLES, [*rayleigh[:2], *love[:2], rayleigh[2]], strict=True))


def _dataset(by_wave: np.ndarray, periods: np.ndarray) -> xr.Dataset:
    curves = {
        name: ("period", values, {"units": "1" if name == "rayleigh_hv" else "km/s"})
        for name, values in _by_observable(by_wave).items()
    }
    return xr.Dataset(curves, {"period": ("period", periods, {"units": "s"})})
