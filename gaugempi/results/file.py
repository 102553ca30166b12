"""results.json on disk: strict JSON, replaced atomically."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from gaugempi.errors import InputError
from gaugempi.store.folder import RESULTS, replacing
from gaugempi.store.hdf5 import FORMAT


def strict(value: Any) -> Any:
    """Plain Python values, with null for NaN and infinity."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): strict(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [strict(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def write_json(path: Path, content: dict[str, Any]) -> dict[str, Any]:
    """Write `content` with the format version, and return what a reader will get."""
    plain = strict({"format": FORMAT} | content)
    with replacing(path) as draft:
        draft.write_text(json.dumps(plain, indent=1, allow_nan=False) + "\n", encoding="utf-8")
    return plain


def read_results(folder: Path) -> dict[str, Any]:
    path = folder / RESULTS
    try:
        results = json.loads(path.read_bytes())
        version = int(results["format"])
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path} is damaged or not gaugempi's. Run `gaugempi train`.") from None
    if version > FORMAT:
        raise InputError(f"{path} has format {version}, which needs a newer gaugempi.")
    return results
