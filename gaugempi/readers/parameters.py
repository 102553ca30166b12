"""Control parameters: finding them in files, in names and in the job, one value a snapshot."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from gaugempi.errors import InputError
from gaugempi.job.data import PLACEHOLDER, Parameter, SideFile
from gaugempi.readers.side_files import read_side_file
from gaugempi.readers.source import Source

# File names often spell the decimal point as p.
_NUMBER_IN_NAME = r"([-+]?[0-9]+(?:[.,p][0-9]+)?(?:[eE][-+]?[0-9]+)?)"


def parameter_values(parameter: Parameter, sources: Sequence[Source], needed: bool) -> np.ndarray:
    """Return the parameter of every snapshot. It is NaN where absent and not `needed`."""
    if isinstance(parameter.source, tuple):
        return _from_list(parameter, np.array(parameter.source), sources)
    if isinstance(parameter.source, SideFile) and not parameter.source.beside:
        return _from_file(parameter, Path(parameter.source.path), sources)
    is_one_fit = len({source.fit for source in sources}) == 1 and sources[0].fit
    if is_one_fit and parameter.source is None and not any(source.found for source in sources):
        return np.zeros(sum(source.count for source in sources))
    return np.concatenate([_of_source(parameter, source, needed) for source in sources])


def _from_file(parameter: Parameter, path: Path, sources: Sequence[Source]) -> np.ndarray:
    """Go by the names of the snapshot files if they are listed, and otherwise by order."""
    listing = read_side_file(path, parameter)
    if not listing.values.size or not np.isfinite(listing.values).all():
        raise InputError(f"{parameter.key}: {path} has a value that is missing, NaN or infinite.")
    for labels in listing.labels:
        listed = dict(zip(map(Path, labels), listing.values, strict=True))
        found = [next((listed[n] for n in _names(each) if n in listed), None) for each in sources]
        if None not in found and len(listed) == len(labels):
            return np.repeat(np.array(found), [source.count for source in sources])
        if any(value is not None for value in found):
            lacking = sources[found.index(None) if None in found else 0]
            raise InputError(
                f"{parameter.key}: {path} must list {lacking.label} once, with a number."
            )
    return _from_list(parameter, listing.values, sources)


def _names(source: Source) -> list[Path]:
    """What a list may call a source, the most telling name first."""
    parts = source.path.parts
    endings = [Path(*parts[start:]) for start in range(len(parts))]
    return [*endings, Path(source.path.stem), Path(source.name), Path(source.path.parent.name)]


def _from_list(parameter: Parameter, values: np.ndarray, sources: Sequence[Source]) -> np.ndarray:
    counts = [source.count for source in sources]
    total = sum(counts)
    if len(values) == len(sources):
        return np.repeat(values, counts)
    if len(values) in (1, total) or (len(sources) == 1 and total % len(values) == 0):
        return np.repeat(values, total // len(values))
    runs = f"file or array ({len(sources)})" if len(sources) > 1 else "equal block of snapshots"
    raise InputError(
        f"{parameter.key} lists {len(values)} values. "
        f"It takes one in all, one for each {runs}, or one for each snapshot ({total})."
    )


def _of_source(parameter: Parameter, source: Source, needed: bool) -> np.ndarray:
    found = source.found.get(parameter.name)
    if parameter.is_pattern:
        found = _in_name(parameter, source)
    elif isinstance(parameter.source, SideFile):
        name = parameter.source.path.replace("*", source.path.stem)
        found = read_side_file(source.path.parent / name, parameter).values
    if found is None:
        if needed:
            raise InputError(_missing(parameter, source))
        return np.full(source.count, np.nan)
    values = _spread(found, parameter, source)
    if needed and not np.isfinite(values).all():
        snapshot = int(np.isfinite(values).argmin())
        raise InputError(f"{source.place(snapshot, 0)}: the {parameter.name} is missing or NaN.")
    if parameter.is_pattern and parameter.name == "temperature" and values[0] < 0:
        raise InputError(
            f'{parameter.key} = "{parameter.source}" gives {values[0]:g} for {source.label}. '
            'If the minus is a hyphen, put it in the pattern, as in "T-{}".'
        )
    return values


def _spread(values: np.ndarray, parameter: Parameter, source: Source) -> np.ndarray:
    """Repeat values that are given for the whole source, or along its outer snapshot axes."""
    shape, outer = values.squeeze().shape, tuple(n for n in source.snapshot_shape if n > 1)
    if shape in ((source.count,), outer[: len(shape)]):
        return np.repeat(values.ravel(), source.count // values.size)
    raise InputError(
        f"{source.label} has {source.count} snapshots, but its {parameter.name} has "
        f"{values.size} values. If they belong to equal blocks of consecutive snapshots, list "
        f"them in {parameter.key}. If the count of snapshots is wrong, set data.axes."
    )


def _in_name(parameter: Parameter, source: Source) -> np.ndarray | None:
    """Match the pattern in the array's name, then the file's, then ever more of its folders."""
    before, after = (
        re.escape(part).replace(r"\*", "[^/]*?")
        for part in PLACEHOLDER.split(str(parameter.source))
    )
    parts = [*source.path.parts, *filter(None, source.name.split("/"))]
    for depth in range(1, len(parts) + 1):
        name = "/".join(parts[-depth:])
        matches = list(re.finditer(before + _NUMBER_IN_NAME + after, name))
        # In T0.5_dT0.1, the T that starts a word is meant.
        matches = [m for m in matches if not name[: m.start()][-1:].isalpha()] or matches
        numbers = {float(re.sub("[,p]", ".", match[1])) for match in matches}
        if len(numbers) > 1:
            raise InputError(
                f'{parameter.key} = "{parameter.source}" matches more than one number in {name}. '
                "Add some of the text around the right one."
            )
        if numbers:
            return np.array(numbers.pop())
    return None


def _missing(parameter: Parameter, source: Source) -> str:
    if parameter.is_pattern:
        return f'{parameter.key} = "{parameter.source}" matches no number in {source.label}.'
    if parameter.source is None:
        lack = "records no temperature"
    else:
        lack = f"has no array, attribute, column or comment that gives '{parameter.source}'"
    return (
        f"{source.label} {lack}. Set {parameter.key} to a number, a list, the name of an array, "
        'attribute or column, a pattern for the file or group name, such as "T{}" for T0.5, or '
        'a file of values, as in { file = "temperatures.txt" }.'
    )
