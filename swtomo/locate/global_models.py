"""Global 1-D models, as ObsPy has them: continental, and PREM isotropic."""

from functools import cache
from typing import Any

import numpy as np


def global_speeds(model: str, depths: np.ndarray) -> np.ndarray:
    """Vp and Vs on (2, depth); at a discontinuity, those beneath it."""
    return np.array([_velocities(model).evaluate_below(depths, wave) for wave in "ps"])


@cache
def _velocities(model: str) -> Any:
    from obspy.taup import TauPyModel

    return TauPyModel(model).model.s_mod.v_mod
