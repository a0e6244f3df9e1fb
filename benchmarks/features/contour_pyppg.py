"""pyPPG's side of benchmarks/features/contour.py, which runs this in pyPPG's own environment.

Prints the beats found in a one-column file, and the seconds taken by the points and biomarkers.
"""

import sys
import time

import pandas as pd
from pyPPG import PPG, Fiducials
from pyPPG.biomarkers import BmCollection
from pyPPG.datahandling import load_data
from pyPPG.fiducials import FpCollection
from pyPPG.preproc import Preprocess


def main(path: str, fs: str) -> None:
    signal = load_data(data_path=path, fs=int(fs))
    signal.correction = pd.DataFrame(True, index=[0], columns=["on", "dn", "dp", "v", "w", "f"])
    start = time.process_time()
    signal.ppg, signal.vpg, signal.apg, signal.jpg = Preprocess().get_signals(s=signal)
    ppg = PPG(signal)
    points = FpCollection(s=ppg).get_fiducials(s=ppg)
    middle = time.process_time()
    BmCollection(s=ppg, fp=Fiducials(fp=points)).get_biomarkers()
    print(len(points), middle - start, time.process_time() - middle)


if __name__ == "__main__":
    main(*sys.argv[1:])
