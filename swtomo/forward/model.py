"""A one-dimensional Earth: layers, each uniform or with a linear gradient."""

import numpy as np
from numpy.typing import ArrayLike

from swtomo.errors import InputError

PROPERTIES = ("density", "vpv", "vph", "vsv", "vsh", "eta", "q_mu", "q_kappa")


class LayerError(InputError):
    """An impossible layer; `layer` counts from 0 at the top."""

    def __init__(self, layer: int, problem: str, remedy: str) -> None:
        super().__init__("the model", problem, remedy, f"layer {layer + 1}")
        self.layer, self.problem, self.remedy = layer, problem, remedy


class LayeredModel:
    """Layers from the top down, in km, km/s and g/cm3, with speeds stated at a period of 1 s.

    Each property is one number, one for each layer, or a (top, bottom) pair for each layer.
    The last layer is a half-space with the values of its top, whatever its thickness. Leading
    layers with `vs` = 0 are water. With `vsh`, `vph` or `eta` the model is radially anisotropic,
    and `vs` and `vp` are the vertical speeds Vsv and Vpv. The default Q is no attenuation.
    """

    def __init__(
        self,
        thickness: ArrayLike,
        vp: ArrayLike,
        vs: ArrayLike,
        density: ArrayLike,
        *,
        vsh: ArrayLike | None = None,
        vph: ArrayLike | None = None,
        eta: ArrayLike = 1.0,
        q_mu: ArrayLike = np.inf,
        q_kappa: ArrayLike = np.inf,
    ) -> None:
        self.thickness = np.array(thickness, dtype=float).reshape(-1)
        if not self.thickness.size:
            raise InputError("the model", "there are no layers", "Give at least a half-space")
        self.thickness[-1] = np.inf
        self.density = self._pairs("density", density)
        self.vpv, self.vph = self._pairs("vp", vp), self._pairs("vph", vp if vph is None else vph)
        self.vsv, self.vsh = self._pairs("vs", vs), self._pairs("vsh", vs if vsh is None else vsh)
        self.eta = self._pairs("eta", eta)
        self.q_mu, self.q_kappa = self._pairs("q_mu", q_mu), self._pairs("q_kappa", q_kappa)
        self.water_layers = int(np.argmax(self.vsv.any(axis=1)))
        self._check()

    @property
    def tops(self) -> np.ndarray:
        """The depth of each layer's top."""
        return np.r_[0.0, np.cumsum(self.thickness[:-1])]

    def _pairs(self, name: str, values: ArrayLike) -> np.ndarray:
        given, count = np.asarray(values, dtype=float), self.thickness.size
        if given.shape not in ((), (count,), (count, 2)):
            problem = f"{name} has shape {given.shape} beside {count} thicknesses"
            raise InputError("the model", problem, "Give a value or a pair for each layer")
        pairs = np.broadcast_to(given[:, None] if given.ndim == 1 else given, (count, 2)).copy()
        pairs[-1, 1] = pairs[-1, 0]
        return pairs

    def _check(self) -> None:
        water = (np.arange(self.thickness.size) < self.water_layers)[:, None]
        elastic = np.array([self.density, self.vpv, self.vph, self.vsv, self.vsh, self.eta])
        finite = np.isfinite(elastic).all(axis=0)
        _require(finite, "a value is missing or infinite", "Give every layer finite values")
        thickness = np.r_[self.thickness[:-1], 0][:, None]
        _require(np.isfinite(thickness), "the thickness is missing", "Only the last may lack one")
        _require(thickness >= 0, "the thickness is negative", "Give it in km")
        _require((elastic[:3] > 0).all(axis=0), "Vp or density is not positive", "Correct it")
        solid = (self.vsv > 0) & (self.vsh > 0)
        _require(solid | water, "Vs is not positive", "Only water above the solid may have Vs = 0")
        lossy = ((self.q_mu >= 2) & (self.q_kappa >= 2)) | water
        _require(lossy, "Q is missing or under 2", "Give Q, not 1/Q, or leave it out")
        _require(self._stable() | water, "Vp is too low for this Vs", "Check the columns' order")

    def _stable(self) -> np.ndarray:
        """Whether every strain has positive energy."""
        a, c, n = self.vph**2, self.vpv**2, self.vsh**2
        f = self.eta * (a - 2 * self.vsv**2)
        return (a - n) * c > f**2


def uniform_water(model: LayeredModel) -> tuple[float, float]:
    """Speed and density of the uniform water with this model's water's travel time and mass."""
    wet = slice(model.water_layers)
    thickness = model.thickness[wet]
    speed = thickness.sum() / (thickness / model.vpv[wet].mean(axis=1)).sum()
    return float(speed), float(np.average(model.density[wet].mean(axis=1), weights=thickness))


def _require(holds: np.ndarray | np.bool, problem: str, remedy: str) -> None:
    if not holds.all():
        raise LayerError(int(np.argmin(np.all(holds, axis=1))), problem, remedy)
