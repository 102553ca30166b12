"""Find hidden multipolar order in spin systems with an interpretable ν-SVM."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gaugempi.analysis.criteria import Criteria
    from gaugempi.analysis.tensorial.coefficients import CoefficientMatrix
    from gaugempi.analysis.tensorial.contractions import fit_contractions
    from gaugempi.api.arrays import make_dataset
    from gaugempi.api.classifier import TensorialSVC
    from gaugempi.api.output import Output, load_output
    from gaugempi.api.pca import TensorialKernelPCA
    from gaugempi.api.regimes import analyze, describe, find_regimes
    from gaugempi.api.run import run
    from gaugempi.api.transformer import MonomialFeatures
    from gaugempi.errors import InputError

__version__ = "0.4.0"

# The public interface. Every other module and name may change between releases.
__all__ = [
    "CoefficientMatrix",
    "Criteria",
    "InputError",
    "MonomialFeatures",
    "Output",
    "TensorialKernelPCA",
    "TensorialSVC",
    "analyze",
    "describe",
    "find_regimes",
    "fit_contractions",
    "load_output",
    "make_dataset",
    "run",
]

_HOMES = {
    "CoefficientMatrix": "analysis.tensorial.coefficients",
    "Criteria": "analysis.criteria",
    "InputError": "errors",
    "MonomialFeatures": "api.transformer",
    "Output": "api.output",
    "TensorialKernelPCA": "api.pca",
    "TensorialSVC": "api.classifier",
    "analyze": "api.regimes",
    "describe": "api.regimes",
    "find_regimes": "api.regimes",
    "fit_contractions": "analysis.tensorial.contractions",
    "load_output": "api.output",
    "make_dataset": "api.arrays",
    "run": "api.run",
}


def __getattr__(name: str) -> Any:
    # On demand, so that sampling processes never import scikit-learn.
    if name not in _HOMES:
        raise AttributeError(f"module 'gaugempi' has no attribute '{name}'")
    return getattr(importlib.import_module(f"gaugempi.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
