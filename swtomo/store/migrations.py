"""Bring a store that an earlier release wrote up to this one's format.

To change the format, raise FORMAT_VERSION, add the function that leads to it, and freeze a study
of the new format beside the others in tests/release/. A migration may be interrupted, so it must
be safe to run again.
"""

from collections.abc import Callable

from swtomo.errors import explained
from swtomo.store import lease
from swtomo.store import store as current
from swtomo.store.store import Store

MIGRATIONS: dict[int, Callable[[Store], None]] = {}
"""Each under the format that it leads to. Format 1 is the first, so there is none yet."""


def upgrade(store: Store) -> None:
    """Refuses a newer format, and leaves a current or absent store untouched."""
    if store.format_version() in (None, current.FORMAT_VERSION):
        return
    with explained(store.files.location), lease.hold(store.files):
        for version in range((store.format_version() or 0) + 1, current.FORMAT_VERSION + 1):
            MIGRATIONS[version](store)
            store.mark_format(version)
