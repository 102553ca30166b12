"""Control parameters: finding them in files, in names and in the job, one value a snapshot."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from gaugempi.errors import InputError
from gaugempi.job.data import PLACEHOLDER, Parameter
from gaugempi.readers.source import Source

_TEMPERATURE_NAMES = ("temperature", "temperatures", "temp", "temps", "T", "Ts")
_UNIT = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$")
# File names often spell the decimal point as p.
_NUMBER_IN_NAME = r"([-+]?[0-9]+(?:[.,p][0-9]+)?(?:[eE][-+]?[0-9]+)?)"
_ASSIGNMENT = re.compile(
    r"([^\W\d]\w*)(?:\s*[(\[][^()\[\]]*[)\]])?\s*[=:]\s*"
    r"([-+]?(?:[0-9]+(?:\.[0-9]*|,[0-9]+)?|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?)"
)


def same_name(label: str, name: str) -> bool:
    """Compare without units, and without case unless that tells T from t."""
    if label == name:
        return True
    label = _UNIT.sub("", label.strip())
    return label == name or (len(name) > 2 and label.casefold() == name.casefold())


def answers_to(parameter: Parameter, label: str) -> bool:
    """Whether an array, attribute or column called `label` holds the parameter."""
    if parameter.source is None:
        return any(same_name(label, name) for name in _TEMPERATURE_NAMES)
    return isinstance(parameter.source, str) and same_name(label, parameter.source.strip("/"))


def in_note(note: str, parameters: Iterable[Parameter]) -> dict[str, float]:
    """Read the parameters that a line such as "# T = 0.5, h: 1" sets."""
    return {
        parameter.name: float(re.sub("[dD]", "e", number.replace(",", ".")))
        for label, number in _ASSIGNMENT.findall(note.replace("−", "-"))
        for parameter in parameters
        if answers_to(parameter, label)
    }


def as_numbers(stored: object, label: str) -> np.ndarray:
    """Convert a stored parameter, which may be text, to float64."""
    values = np.asarray(stored)
    try:
        if values.dtype.kind == "f" and values.dtype.itemsize < 8:
            # By way of its shortest decimal, a float32 0.1 equals the 0.1 of a job file.
            distinct, index = np.unique(values, return_inverse=True)
            return distinct.astype(str).astype(np.float64)[index].reshape(values.shape)
        if values.dtype.kind in "biufSUO":
            return values.astype(np.float64)
    except (TypeError, ValueError):
        pass
    raise InputError(f"{label} must hold real numbers to serve as a control parameter.")


def parameter_values(parameter: Parameter, sources: Sequence[Source], needed: bool) -> np.ndarray:
    """Return the parameter of every snapshot. It is NaN where absent and not `needed`."""
    if isinstance(parameter.source, tuple):
        return _from_list(parameter, np.array(parameter.source), sources)
    return np.concatenate([_of_source(parameter, source, needed) for source in sources])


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
    found = (
        _in_name(parameter, source) if parameter.is_pattern else source.found.get(parameter.name)
    )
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
        'attribute or column, or a pattern for the file or group name, such as "T{}" for T0.5.'
    )
