"""The `swtomo` command. Each subcommand is a module with `add_arguments` and `main`.

Those modules import the rest of the package inside `main`, so that help comes at once.
"""

import argparse
import gc
import importlib
import os
import sys
from collections.abc import Sequence

from swtomo.errors import DamagedOutputError, InputError

_COMMANDS = {
    "demo": "simulate an array over a known Earth, run every stage, and compare",
    "init": "write a commented study.toml",
    "check": "read the inputs, name each problem, and estimate time and disk",
    "run": "run what is not done; run it again to resume",
    "status": "show what is done, what failed and what was skipped",
    "report": "write one HTML page of the results, and of what deserves worry",
    "plot": "draw one figure as PNG, PDF or SVG",
    "export": "write a product as CSV, SAC, netCDF, VTK or layers",
    "clean": "delete preprocessed noise that has been correlated",
    "ui": "start a lasting local Prefect server, and offer studies in it",
    "serve": "offer studies as deployments on a running Prefect server",
    "forward": "print the dispersion of a 1-D model",
    "invert": "invert one site's curves",
    "locate": "locate regional events through a study's model",
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Exit 0: done. 1: partitions failed. 2: bad settings or input. 130: interrupted."""
    parsed = _parser().parse_args(arguments)
    gc.set_threshold(50_000)  # at the usual 700, a third of the imports' time goes on collecting
    try:
        return parsed.main(parsed)
    except (InputError, DamagedOutputError) as error:
        print(f"swtomo: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("swtomo: interrupted. What was finished is kept.", file=sys.stderr)
        return 130
    except BrokenPipeError:  # as after `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:  # a full disk, or a server that has gone
        print(f"swtomo: {error}\nWhat was finished is kept.", file=sys.stderr)
        return 1


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "swtomo", description="From an array's raw records to a 3-D shear-velocity model."
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, summary in _COMMANDS.items():
        module = importlib.import_module(f"{__name__}.{name}")
        command = commands.add_parser(
            name, help=summary, description=f"{summary[0].upper()}{summary[1:]}."
        )
        module.add_arguments(command)
        command.set_defaults(main=module.main)
    return parser


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib.metadata import version

        print("swtomo", version("swtomo"))
        parser.exit()
