"""What a study's folder holds, beside its store."""

from pathlib import Path

SETTINGS, REPORT, FIGURES = "study.toml", "report.html", "figures"


def study_folder(path: str | Path) -> Path:
    """Users name either the folder or its study.toml."""
    path = Path(path)
    return (path.parent if path.name == SETTINGS else path).resolve()
