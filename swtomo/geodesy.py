"""Distances and directions on the WGS84 ellipsoid, in kilometres and degrees."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from pyproj import Geod

EARTH_RADIUS = 6371.0
KM_PER_DEGREE = EARTH_RADIUS * np.pi / 180

_WGS84 = Geod(ellps="WGS84")


class Geodesic(NamedTuple):
    """A path's length, and the direction of travel (clockwise from north) at each of its ends."""

    distance: np.ndarray
    azimuth1: np.ndarray
    azimuth2: np.ndarray


def geodesic(
    latitude1: ArrayLike, longitude1: ArrayLike, latitude2: ArrayLike, longitude2: ArrayLike
) -> Geodesic:
    """The shortest paths from the first points to the second; the arguments broadcast."""
    ends = np.broadcast_arrays(longitude1, latitude1, longitude2, latitude2)
    azimuth, back_azimuth, metres = (
        np.reshape(values, ends[0].shape)
        for values in _WGS84.inv(*(e.ravel().tolist() for e in ends))
    )
    return Geodesic(metres / 1000, azimuth % 360, (back_azimuth + 180) % 360)


def destination(
    latitude: ArrayLike, longitude: ArrayLike, azimuth: ArrayLike, distance: ArrayLike
) -> tuple[np.ndarray, np.ndarray]:
    """The latitudes and longitudes at the far ends of geodesics; the arguments broadcast."""
    metres = np.multiply(distance, 1000)
    starts: list = list(np.broadcast_arrays(longitude, latitude, azimuth, metres))
    east, north, _ = _WGS84.fwd(*starts)
    return np.asarray(north), np.asarray(east)


def wrap_longitude(longitude: ArrayLike, west: float = -180.0) -> np.ndarray:
    """The same meridians within [west, west + 360); those already there keep every digit."""
    longitude = np.asarray(longitude, dtype=float)
    wrapped = longitude - 360 * np.floor((longitude - west) / 360)
    return np.where(wrapped < west + 360, np.maximum(wrapped, west), west)


def longitude_span(longitudes: ArrayLike) -> tuple[float, float]:
    """West and east ends of the shortest arc that holds them all; east may exceed 180."""
    ordered = np.unique(wrap_longitude(longitudes))
    widest_gap = int(np.argmax(np.diff(ordered, prepend=ordered[-1] - 360)))
    west, east = ordered[widest_gap], ordered[widest_gap - 1]
    return float(west), float(east if east >= west else east + 360)
