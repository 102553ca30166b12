"""Finding the keys of [data] that a set of files needs, for `init --data`."""

import contextlib
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gaugempi.errors import InputError
from gaugempi.job.data import Data, Parameter
from gaugempi.readers.catalog import Catalog
from gaugempi.readers.doubt import MissingKeyError
from gaugempi.readers.notes import names_of
from gaugempi.readers.parameters import parameter_values
from gaugempi.readers.scanning import scan
from gaugempi.readers.source import Source

Keys = dict[str, Any]

_TEMPERATURE_LABEL = r"(?<![A-Za-z])(T|kT|(?i:temp|temperature))[-_= ]?(?=[0-9])"
_OTHER_LABELS = {
    "field": r"(?<![A-Za-z])([BHh][xyz]?|(?i:field))[_= ]?(?=-?[0-9])",
    "beta": r"(?<![A-Za-z])(?i:beta)[_= ]?(?=[0-9])",
}
_SIDE_FILE = re.compile(r"(T|Ts|(?i:temps?|temperatures?))\.(txt|dat|csv|npy)")


@dataclass(frozen=True)
class Guess:
    keys: Keys
    catalog: Catalog | None
    """What the keys read, unless the files could not be read."""
    doubts: tuple[str, ...]
    """What the files do not tell, each with the key that settles it."""


def guess_keys(files: str, folder: Path) -> Guess:
    """Look at the files of a job that is to lie in `folder`."""
    keys: Keys = {"files": files}
    while True:
        try:
            catalog = scan(Data.parse(keys, folder), need_parameters=False)
            break
        except InputError as error:
            settled = error.keys if isinstance(error, MissingKeyError) else {}
            if settled.keys() <= keys.keys():
                return Guess(keys, None, (str(error),))
            keys |= settled
    keys |= _control_keys(catalog, keys, folder)
    try:
        catalog = scan(Data.parse(keys, folder))
    except InputError as error:
        return Guess(keys, catalog, (str(error),))
    if len(np.unique(catalog.parameters, axis=0)) > 1:
        return Guess(keys, catalog, ())
    doubt = (
        f"All snapshots have {catalog.parameter_names[0]} = {catalog.parameters[0, 0]:g}, and the "
        "analysis can then find no transition. Add files to data.files, or name what varies in "
        "data.parameters."
    )
    return Guess(keys, catalog, (doubt,))


def _control_keys(catalog: Catalog, keys: Keys, folder: Path) -> Keys:
    """Take the temperature from the files or else from around them, and what else names vary."""
    sources = [source for source, _ in catalog.parts]

    def distinct(name: str, source: object) -> int:
        with contextlib.suppress(InputError):
            (parameter,) = Data.parse(keys | {"parameters": {name: source}}, folder).parameters
            return len(np.unique(parameter_values(parameter, sources, True)))
        return 0

    own = catalog.parameters[:, 0]
    around = list(_temperature_sources(sources[0], folder)) if np.isnan(own).all() else []
    counts = [min(distinct("temperature", source), 2) for source in around]
    found = {"temperature": around[counts.index(max(counts))]} if any(counts) else {}
    for name, label in _OTHER_LABELS.items():
        for pattern in _patterns(label, sources[0]):
            if distinct(name, pattern) > 1:
                # With `parameters` alone, a temperature that the files record is passed over.
                if np.ptp(own) > 0:
                    found = {"temperature": _recorded_name(keys, folder)}
                elif 2 not in counts:
                    found = {}
                return found | {"parameters": {name: pattern}}
    return found


def _temperature_sources(first: Source, folder: Path) -> Iterator[object]:
    yield from _patterns(_TEMPERATURE_LABEL, first)
    yield {"beside": "inpsd.dat"}
    for path in sorted(first.path.parent.iterdir()):
        if _SIDE_FILE.fullmatch(path.name):
            relative = path.is_relative_to(folder.absolute())
            yield {"file": str(path.relative_to(folder.absolute()) if relative else path)}
            yield {"beside": path.name}


def _patterns(label: str, source: Source) -> list[str]:
    """The innermost name comes first."""
    matches = re.finditer(label, f"{source.path}/{source.name}")
    return [f"{match[0]}{{}}" for match in matches][::-1]


def _recorded_name(keys: Keys, folder: Path) -> str:
    for name in names_of(Parameter("temperature")):
        with contextlib.suppress(InputError):
            scan(Data.parse(keys | {"temperature": name}, folder))
            return name
    return "temperature"
