"""The errors that users are meant to read."""

import contextlib
import difflib
from collections.abc import Iterator, Sequence
from pathlib import Path


class InputError(ValueError):
    """Bad settings or input. The message names the file, the place in it and the remedy."""

    def __init__(self, source: object, problem: str, remedy: str, place: str = "") -> None:
        super().__init__(str(source), problem, remedy, place)

    def __str__(self) -> str:
        source, problem, remedy, place = self.args
        where = f"{source}, {place}" if place else source
        return f"{where}: {problem}. {remedy}."


class DamagedOutputError(RuntimeError):
    """A finished output could not be read. Its receipt is gone, so the next run makes it again."""


@contextlib.contextmanager
def explained(path: Path | str) -> Iterator[None]:
    """A path that cannot be written is the user's to change."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        problem = f"it cannot be written ({error.strerror or error})"
        raise InputError(path, problem, "Choose another path") from None


def nearest_name(name: str, known: Sequence[str]) -> str:
    """The remedy for a name that is not among those known."""
    close = difflib.get_close_matches(name, known, n=1) if len(known) > 6 else []
    return f"Write {close[0]} if you meant that" if close else f"Choose from {', '.join(known[:8])}"


def install_line(extra: str) -> str:
    """The remedy for an optional package that is absent."""
    return f'In swtomo\'s folder, run `pip install ".[{extra}]"` or `uv sync --extra {extra}`'
