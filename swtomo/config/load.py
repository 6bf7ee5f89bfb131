"""Read `study.toml`, and say exactly what is wrong with it."""

import difflib
import re
import tomllib
from pathlib import Path
from typing import Any, get_args, get_origin

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from swtomo.config.layer import LayerSettings
from swtomo.config.recipe import under
from swtomo.config.section import Section
from swtomo.config.settings import Settings
from swtomo.errors import InputError
from swtomo.folder import SETTINGS
from swtomo.text import decode

# Word processors and web pages put no-break spaces where TOML allows only plain ones.
_SPACE_BESIDE_SIGN = re.compile("(?<=[=,\n])\xa0+|\xa0+(?=[=#\n])")


def load_settings(folder: Path) -> Settings:
    file = folder / SETTINGS
    if not file.is_file():
        raise InputError(file, "there is no such file", f"Write one with `swtomo init {folder}`")
    text = _SPACE_BESIDE_SIGN.sub(" ", decode(file.read_bytes()))
    try:
        table = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        remedy = "Put text and paths in straight single quotes, and use a point in decimals"
        raise InputError(file, f"this is not valid TOML: {error}", remedy) from None
    try:
        return Settings.model_validate(
            {"inputs": {}, "store": {}} | under(table, table.get("recipe")),
            context={"folder": folder},
        )
    except ValidationError as invalid:
        # A misspelt name is the likeliest cause of any other complaint.
        first = min(invalid.errors(), key=lambda error: error["type"] != "extra_forbidden")
        raise _explain(first, file, text) from None


def section_type(annotation: Any) -> type[Section] | None:
    """The section that a field holds, alone or under names; not in a list."""
    if get_origin(annotation) is tuple:
        return None
    for candidate in (annotation, *get_args(annotation)):
        if isinstance(candidate, type) and issubclass(candidate, Section):
            return candidate
    return None


def _explain(error: ErrorDetails, file: Path, text: str) -> InputError:
    names = [part for part in error["loc"] if isinstance(part, str)]
    line = _line_of(names, text)
    place = (f"line {line}, " if line else "") + ".".join(names)
    if error["type"] == "extra_forbidden":
        return InputError(file, "there is no such setting", _suggestion(names), place)
    if error["type"] == "value_error":
        problem, _, remedy = str(error["ctx"]["error"]).partition("; ")
        remedy = remedy[:1].upper() + remedy[1:]
        return InputError(file, problem, remedy or "Correct it", place)
    problem = error["msg"].replace("Input", "it").replace("valid tuple", "list")
    if error["type"] == "missing":
        problem = "a value is missing"
    remedy = f"Correct {error['input']!r}, or remove the setting to get its default"
    return InputError(file, problem, remedy, place)


def _suggestion(names: list[str]) -> str:
    """The nearest name in the same section, or else in any other."""
    homes = {"": Settings.model_fields} | {
        name: section.model_fields
        for name, field in Settings.model_fields.items()
        if (section := section_type(field.annotation))
    }
    if "layers" in names[:-1]:
        return f"Choose from {', '.join(LayerSettings.model_fields)}"
    home, wrong = names[0] if len(names) > 1 else "", names[-1].lower()
    for other, fields in homes.items():
        if wrong in fields and other != home:
            return f"Move it under [{other}]" if other else "Move it above the first [section]"
    if close := difflib.get_close_matches(wrong, homes[home], n=1):
        return f"Write `{close[0]}` if you meant that"
    return f"Choose from {', '.join(homes[home])}"


def _line_of(names: list[str], text: str) -> int | None:
    """The line that holds the last of the nested names, found by looking for each in turn."""
    position, found = 0, None
    for name in names:
        key = re.compile(rf"^[^#=\n]*?(?<![\w-]){re.escape(name)}[\"']?\s*[=.\]]", re.M | re.I)
        if match := key.search(text, position):
            position = match.start()
            found = text.count("\n", 0, position) + 1
    return found
