"""The three representations of a pulse, and the distance within each."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pwvcore.clustering.network import Autoencoder
from pwvcore.clustering.shapes import Singles, slopes
from pwvcore.cohort import Floats
from pwvcore.parallel import Progress, ignore_progress

METHODS: Mapping[str, str] = {
    "ddtw": "DDTW",
    "handcrafted": "Handcrafted features",
    "autoencoder": "Autoencoder",
}
_ROWS = 500


@dataclass(frozen=True, kw_only=True, eq=False)
class Space:
    """A representation with all that it learnt from a cohort, so that it can place new pulses.

    Its inputs are the shape features for ``handcrafted``, and else the normalised shapes.
    """

    method: str
    autoencoder: Autoencoder | None = None
    scaling: Floats | None = None  #: (3, features): the fill for gaps, the mean, the spread

    @classmethod
    def of_features(cls, features: Floats) -> "Space":
        """Standardise each feature, after filling its gaps with its median."""
        fill = np.nanmedian(np.where(np.isnan(features).all(axis=0), 0, features), axis=0)
        filled = np.where(np.isnan(features), fill, features)
        mean, spread = filled.mean(axis=0), filled.std(axis=0)
        # A constant feature's rounding errors must not be blown up into differences.
        spread[spread <= 1e-6 * np.maximum(np.abs(mean), 1e-3)] = np.inf
        return cls(method="handcrafted", scaling=np.stack([fill, mean, spread]))

    def vectors(self, inputs: np.ndarray) -> Singles:
        if self.scaling is not None:
            fill, mean, spread = self.scaling
            return ((np.where(np.isnan(inputs), fill, inputs) - mean) / spread).astype(np.float32)
        return self.autoencoder.encode(inputs) if self.autoencoder else slopes(inputs)

    def distances(
        self,
        vectors: Singles,
        others: Singles | None = None,
        *,
        progress: Progress = ignore_progress,
    ) -> Singles:
        """The (n, m) distances from ``vectors`` to ``others``, or among themselves."""
        if self.method == "ddtw":
            from pwvcore.clustering.dtw import dtw_distances

            return dtw_distances(vectors, others, progress=progress)
        from scipy.spatial.distance import cdist

        others = vectors if others is None else others
        distances = np.empty((len(vectors), len(others)), dtype=np.float32)
        for start in range(0, len(vectors), _ROWS):
            distances[start : start + _ROWS] = cdist(vectors[start : start + _ROWS], others)
            progress(min(1.0, (start + _ROWS) / len(vectors)))
        return distances
