"""The Python API. A keyword means what the ``pwv`` option of the same name means."""

from pwvcore._api.agreement import AgreementMethods
from pwvcore._api.beats import find_beats
from pwvcore._api.change import ChangeMethods
from pwvcore._api.cluster import ClusterMethods
from pwvcore._api.cohorts import CohortMethods
from pwvcore._api.estimate import EstimateMethods
from pwvcore._api.features import FeatureMethods
from pwvcore._api.noise import NoiseMethods
from pwvcore._api.processing import ProcessingMethods
from pwvcore._api.runs import Run
from pwvcore._api.train import TrainMethods
from pwvcore._api.transit import TransitMethods

__all__ = ["Explorer", "Run", "find_beats"]


class Explorer(
    CohortMethods,
    ProcessingMethods,
    FeatureMethods,
    TrainMethods,
    ClusterMethods,
    NoiseMethods,
    EstimateMethods,
    TransitMethods,
    ChangeMethods,
    AgreementMethods,
):
    """A workspace: ``path``, else the one that the dashboard and the command line use.

    Analyses run in this process, and are stored like any other run.
    """
