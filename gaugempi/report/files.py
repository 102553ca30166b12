"""Figures and tables on disk."""

import csv
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

DPI = 130


def save_figure(figure: Figure, stem: Path) -> list[Path]:
    """Write a PNG and a PDF, and return their paths."""
    stem.parent.mkdir(exist_ok=True)
    paths = [stem.with_name(f"{stem.name}.{kind}") for kind in ("png", "pdf")]
    figure.savefig(paths[0], dpi=DPI)
    # Laid out once, and with no date, so that equal results give equal files.
    figure.set_layout_engine("none")
    figure.savefig(paths[1], dpi=2 * DPI, metadata={"CreationDate": None})
    return paths


def flattened(entry: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested keys joined by underscores. A mean or value keeps its parent's name."""
    flat: dict[str, Any] = {}
    for key, value in entry.items():
        name = prefix[:-1] if prefix and key in ("mean", "value") else prefix + key
        if isinstance(value, Mapping):
            flat |= flattened(value, "" if key == "parameters" else f"{name}_")
        elif not isinstance(value, list):
            flat[name] = value
    return flat


def save_table(entries: Sequence[Mapping[str, Any]], path: Path) -> Path:
    rows = [flattened(entry) for entry in entries]
    path.parent.mkdir(exist_ok=True)
    with path.open("w", newline="", encoding="utf-8") as file:
        table = csv.DictWriter(file, list(dict.fromkeys(key for row in rows for key in row)))
        table.writeheader()
        table.writerows(rows)
    return path
