"""The ν-SVM and its analysis as a scikit-learn classifier."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import ClassifierMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from gaugempi.analysis.criteria import Criteria
from gaugempi.analysis.tensorial.coefficients import CoefficientMatrix
from gaugempi.analysis.tensorial.ensemble import Ensemble
from gaugempi.analysis.tensorial.rank import Settings, analyze_rank, with_symmetries
from gaugempi.api.base import KernelEstimator
from gaugempi.api.transformer import MonomialFeatures
from gaugempi.errors import InputError
from gaugempi.job.learning import Svm
from gaugempi.results.file import strict
from gaugempi.results.ranks import rank_entry
from gaugempi.svm.labels import largest_nu, usable_nu
from gaugempi.svm.problem import Outcome, Space
from gaugempi.svm.rows import Rows
from gaugempi.svm.train import Fit, train

STRETCHES = 8


class TensorialSVC(ClassifierMixin, KernelEstimator):
    """A ν-SVM between two classes of snapshots, whose coefficient matrix names the order.

    It sees one cluster and knows no Hamiltonian. For a magnet, try `find_regimes` first.

    Parameters
    ----------
    features : MonomialFeatures, optional
        With it, X holds spins and the whole analysis runs. Without it, X holds features, as
        after a transformer in a Pipeline, and only the quadratic kernel and the matrix are
        available.
    nu : float, optional
        The least share of the samples that become support vectors. By default 0.5, or less
        where the balance of the classes demands it.
    kernel : {"invariant", "quadratic"}, optional
        By default invariant for spins of three components. Choose quadratic, the paper's,
        if the model prefers some spin directions.
    solver : {"auto", "libsvm", "working-set"}
        "auto" takes libsvm up to 1,000 samples.

    Attributes
    ----------
    classes_ : ndarray
        The two labels. The second is taken for the cold side, where d(x) is positive.
    bias_ : float
        The ρ of d(x) = φᵀCφ − ρ.
    outcome_ : str
        "converged", "not converged" or "inseparable". In the last case C is the difference
        of the class means.
    coefficients_ : CoefficientMatrix
        Blocks and block structure. This and the following are None without `features`.
    verdict_ : str
        "order", "constraint", "none" or "undecided".
    symmetry_ : str or None
        The point group that the order leaves, such as "Td".
    tensors_ : list of dict
        The ordering tensors, as in results.json.
    result_ : dict
        The whole entry of this rank, as in results.json.
    """

    def __init__(
        self,
        features: MonomialFeatures | None = None,
        *,
        nu: float | None = None,
        kernel: str | None = None,
        solver: str = "auto",
    ) -> None:
        self.features = features
        self.nu = nu
        self.kernel = kernel
        self.solver = solver

    def fit(
        self, X: ArrayLike, y: ArrayLike, temperatures: ArrayLike | None = None
    ) -> "TensorialSVC":
        """Train on all samples.

        Parameters
        ----------
        X : array_like
            Snapshots, or features if `features` is None.
        y : array_like
            One of two labels for each sample, such as `temperatures < 1`.
        temperatures : array_like, optional
            Each sample's temperature, or whatever else tells independent runs apart. The
            verdict holds these out whole. Without them it holds out stretches of consecutive
            samples.

        Returns
        -------
        TensorialSVC
            This estimator.

        Raises
        ------
        InputError
            If there are not two classes, or they are too unequal for `nu`.
        """
        array, labels = validate_data(self, X, y, allow_nd=self.features is not None)
        cold = self._cold(labels)
        rows, self._kernel = self._fit_features(array)
        self.coefficients_: CoefficientMatrix | None = None
        self.result_ = self.verdict_ = self.symmetry_ = self.tensors_ = None
        if self.features_ is None:
            space = Space.of(Rows([rows]), self._kernel)
            fit = train(space, cold, usable_nu(self.nu, cold), self.solver)
        else:
            fit = self._analyze(self.features_, Rows([rows]), _ensemble(cold, temperatures))
        self._normal, self.bias_, self.outcome_ = fit.normal, fit.bias, str(fit.outcome)
        if fit.outcome == Outcome.NOT_CONVERGED:
            warnings.warn(f"The duality gap is still {fit.gap:.1g}.", ConvergenceWarning, 2)
        return self

    def _cold(self, labels: np.ndarray) -> np.ndarray:
        check_classification_targets(labels)
        self.classes_ = np.unique(labels)
        if len(self.classes_) != 2:
            raise InputError(
                f"Only binary classification is supported. y has {len(self.classes_)} class(es)."
            )
        Svm.parse({"solver": self.solver} | ({} if self.nu is None else {"nu": float(self.nu)}))
        cold = labels == self.classes_[1]
        if self.nu is not None and self.nu > largest_nu(cold) + 1e-12:
            raise InputError(
                f"nu = {self.nu:g} is infeasible: these classes allow {largest_nu(cold):.3g}."
            )
        return cold

    def _analyze(self, features: MonomialFeatures, rows: Rows, ensemble: Ensemble) -> Fit:
        cluster, rank = features.cluster_, int(features.rank)
        settings = Settings(
            Criteria(), self.nu, 0.0, self.kernel_, self.solver, thermal=False, exhaustive=True
        )
        result = analyze_rank(rows, ensemble, cluster, rank, settings)
        if result.fit is None:
            raise InputError(f"The classes are too unbalanced: {result.reason}.")
        named = with_symmetries([result], {rank: rows}, ensemble, cluster, settings.criteria)[0]
        self.result_ = entry = strict(rank_entry(named, cluster, settings.criteria)) | {
            "t_disc": None,
            "curve": [],
        }
        self.verdict_, self.symmetry_ = entry["verdict"], entry["symmetry"]
        self.tensors_, self.coefficients_ = entry["tensors"], result.matrix
        return result.fit

    @property
    def coefficient_matrix_(self) -> np.ndarray:
        """The C of d(x) = φᵀCφ − ρ, for the monomial features φ."""
        check_is_fitted(self)
        if self.coefficients_ is None:
            return self._kernel.coefficient_matrix(self._normal)
        return self.coefficients_.monomial

    def decision_function(self, X: ArrayLike) -> np.ndarray:
        """Evaluate d(x).

        Parameters
        ----------
        X : array_like
            Snapshots or features, of the same shape as in `fit`.

        Returns
        -------
        ndarray
            A value for each sample. It is positive for `classes_[1]`, with the margins at ±1.
        """
        rows = self._rows(X)
        return self._kernel.values(rows, self._normal) - self.bias_

    def predict(self, X: ArrayLike) -> np.ndarray:
        """Classify samples by the sign of d(x).

        Parameters
        ----------
        X : array_like
            Snapshots or features, of the same shape as in `fit`.

        Returns
        -------
        ndarray
            One of `classes_` for each sample.
        """
        is_cold = self.decision_function(X) > 0
        return self.classes_[is_cold.astype(int)]

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        # An even kernel cannot tell x from −x, as the generic checks' blobs would need.
        tags.classifier_tags.poor_score = True
        return tags


def _ensemble(cold: np.ndarray, temperatures: ArrayLike | None) -> Ensemble:
    if temperatures is None:
        place = np.where(cold, np.cumsum(cold) / cold.sum(), np.cumsum(~cold) / (~cold).sum())
        return Ensemble.of_classes(cold, np.ceil(STRETCHES * place))
    groups = np.asarray(temperatures)
    if groups.shape != cold.shape:
        raise InputError(f"temperatures must have the shape {cold.shape}, not {groups.shape}.")
    return Ensemble.of_classes(cold, groups)
