"""`init`: write a commented job file."""

import argparse
import os
import shlex
import tomllib
from pathlib import Path
from typing import Any

import jinja2

from gaugempi.cli.init_data import data_job, seen_from
from gaugempi.crystals.reading import is_crystal_file, read_crystal
from gaugempi.errors import InputError, suggestion
from gaugempi.job.job import Job, toml_string
from gaugempi.lattice.bonds import shells
from gaugempi.lattice.named import NAMED
from gaugempi.models.magnet.input import classes
from gaugempi.models.magnet.input.wording import array_text
from gaugempi.models.magnet.model import MagnetModel
from gaugempi.stages.planning.checks import check_training
from gaugempi.stages.planning.plan import plan_job
from gaugempi.symmetry.point_groups import point_group


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", type=Path, default="job.toml", help="default: job.toml")
    source = parser.add_mutually_exclusive_group()
    source.add_argument("--group", default="Td", help="the point group to simulate; default: Td")
    source.add_argument("--data", metavar="GLOB", help="analyze these snapshot files instead")
    source.add_argument(
        "--magnet",
        metavar="LATTICE",
        help=f"simulate a magnet instead: {', '.join(NAMED)}, a CIF, or a file from TB2J or UppASD",
    )


def execute(arguments: argparse.Namespace) -> int:
    path, notes = arguments.file, list[str]()
    exists = InputError(f"{path} exists already. Give another name, or remove it.")
    if os.path.lexists(path):
        raise exists
    if arguments.data:
        text, notes = data_job(arguments.data, path)
    elif arguments.magnet is not None:
        fields = _magnet_fields(arguments.magnet, path.parent)
        text = _render("magnet.toml.j2", **fields)
        notes = [f"Left out of magnet.ions: {reason}." for reason in fields.get("left_out", ())]
        _check_job(text, path)
    else:
        text = _render("job.toml.j2", group=point_group(arguments.group).name)
    try:
        content = text.encode()
        with path.open("xb") as file:
            file.write(content)
    except FileExistsError:
        raise exists from None
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None
    except UnicodeEncodeError:
        raise InputError("That path is not UTF-8 text, which a job file must be.") from None
    for note in notes:
        print(note)
    print(f"Wrote {path}. Edit it, then try: gaugempi check {shlex.quote(str(path))}")
    return 0


def _check_job(text: str, path: Path) -> None:
    """As `check` would, but for the resources of this machine, which the job need not run on."""
    try:
        check_training(plan_job(Job.parse(tomllib.loads(text), path), restart=True))
    except (InputError, tomllib.TOMLDecodeError) as error:
        raise InputError(f"No job was written, as it would be refused: {error}") from None


def _render(template: str, **fields: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("gaugempi.job"), trim_blocks=True, keep_trailing_newline=True
    )
    return environment.get_template(template).render(**fields)


def _magnet_fields(name: str, folder: Path) -> dict[str, Any]:
    lattice = name.strip().lower()
    if lattice in NAMED:
        table: dict[str, Any] = {"lattice": lattice, "exchange": [{"shell": 1, "J": 1}]}
        fields = {"lattice": lattice, "bond": shells(NAMED[lattice], 1)[0][0]}
    elif is_crystal_file(Path(name)):
        table, fields = _crystal_fields(name, folder)
    elif os.path.isfile(name):
        table, fields = {"file": name}, {"file": toml_string(seen_from(folder, name))}
    else:
        raise InputError(
            f"--magnet takes one of {', '.join(NAMED)}, a CIF, or a file from TB2J or UppASD, "
            f"not '{name}'." + suggestion(name, NAMED)
        )
    model = MagnetModel.parse({"magnet": table}, Path())
    cold, hot = model.temperature_range
    cells = model.tables()["magnet"]["size"]
    size = cells[0] if len(set(cells)) == 1 else cells
    return fields | {"size": size, "cold": f"{cold:g}", "hot": f"{hot:g}"}


def _crystal_fields(name: str, folder: Path) -> tuple[dict[str, Any], dict[str, Any]]:
    """The table that the job will hold, and the template's fields."""
    crystal = read_crystal(Path(name).expanduser())
    names, left_out = classes.likely_magnetic(crystal)
    ions = [{"atoms": names}]
    table: dict[str, Any] = {"crystal": name, "units": "meV", "ions": ions}
    sites = MagnetModel.parse({"magnet": table}, Path()).magnet.sites
    bonds = classes.bond_classes(sites)
    table["exchange"] = [{"between": b.ends.tolist(), "J": 1} for b in bonds if b.is_needed]
    return table, {
        "crystal": toml_string(seen_from(folder, name)),
        "structure": crystal,
        "ions": classes.ion_entries(sites),
        "left_out": left_out,
        "bonds": bonds,
        "position_text": lambda positions: array_text(positions, 1),
        "names_text": _names_text,
    }


def _names_text(names: list[str]) -> str:
    listed = ", ".join(map(toml_string, names))
    return listed if len(names) == 1 else f"[{listed}]"
