"""`swtomo init`."""

import argparse
from pathlib import Path

from swtomo.errors import InputError, explained
from swtomo.folder import SETTINGS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", type=Path, help="the new study's folder")


def main(arguments: argparse.Namespace) -> int:
    from swtomo.config.template import template

    file = arguments.folder / SETTINGS
    if file.exists():
        raise InputError(file, "it exists already", "Edit it, or choose another folder")
    with explained(file):
        arguments.folder.mkdir(parents=True, exist_ok=True)
        file.write_text(template(), encoding="utf-8")
    print(f"Wrote {file}. Name your data under [inputs], then: swtomo check {arguments.folder}")
    return 0
