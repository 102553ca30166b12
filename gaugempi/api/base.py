"""What the estimators with a tensorial kernel share."""

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, clone
from sklearn.utils.validation import check_is_fitted, validate_data

from gaugempi.api.transformer import MonomialFeatures
from gaugempi.errors import InputError
from gaugempi.job.learning import KERNELS
from gaugempi.svm.kernels import Kernel, default_kernel, make_kernel


class KernelEstimator(BaseEstimator):
    features: MonomialFeatures | None
    kernel: str | None

    def _fit_features(self, X: np.ndarray) -> tuple[np.ndarray, Kernel]:
        """From validated X: the rows that the kernel works on, and the kernel."""
        if self.kernel not in (None, *KERNELS):
            raise InputError(f"kernel must be one of {KERNELS} or None, not {self.kernel!r}.")
        if self.features is None:
            if self.kernel == "invariant":
                raise InputError(
                    "The invariant kernel must know how the features rotate. Pass the spins, and "
                    "features=MonomialFeatures(...)."
                )
            self.features_, self.kernel_ = None, "quadratic"
            return X.astype(np.float64), Kernel.quadratic(X.shape[1])
        self.features_ = features = clone(self.features).fit(X)
        self.kernel_ = self.kernel or default_kernel(features.cluster_.sites.components)
        basis = features.cluster_.basis(features.rank)
        return features._compact(X), make_kernel(self.kernel_, basis)

    def _rows(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self)
        array = validate_data(self, X, allow_nd=self.features_ is not None, reset=False)
        return self.features_._compact(array) if self.features_ else array.astype(np.float64)
