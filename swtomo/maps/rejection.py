"""Why a path was left out of a map."""

from enum import IntEnum


class PathRejection(IntEnum):
    NONE = 0
    UNUSABLE = 1
    CLUSTER = 2
    RESIDUAL = 3


REASONS = {
    PathRejection.NONE: "",
    PathRejection.UNUSABLE: "impossible speed or length",
    PathRejection.CLUSTER: "disagrees with repeated paths",
    PathRejection.RESIDUAL: "outlier in the map",
}
