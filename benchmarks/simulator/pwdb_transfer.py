"""Models trained on our radial PPG, applied to 384 radial PPG waves of the Pulse Wave Database.

Run: python -m benchmarks.simulator.pwdb_transfer
"""

import numpy as np
from sklearn.ensemble import ExtraTreesRegressor, HistGradientBoostingRegressor
from sklearn.linear_model import Ridge
from sklearn.neighbors import KNeighborsRegressor
from sklearn.svm import SVR

from benchmarks.measuring import DATA
from pwvcore.simulation import simulate_cohort
from tests.simulation.pwdb import cut_like_pwdb

STEP = 4  # neighbouring samples at 500 Hz say the same
MODELS = {
    "Extra trees": ExtraTreesRegressor(max_features=0.3, random_state=0),
    "Boosted trees": HistGradientBoostingRegressor(random_state=0),
    "Five nearest neighbours": KNeighborsRegressor(),
    "RBF SVR": SVR(C=10),
    "Ridge": Ridge(),
}


def main() -> None:
    cohort = simulate_cohort(channels=["radial_ppg"])
    waves = np.array([cut_like_pwdb(recording.samples) for recording in cohort.recordings])
    sample = np.load(DATA / "pwdb" / "radial_ppg_384.npz")
    for name, model in MODELS.items():
        model.fit(waves[:, ::STEP], cohort.clinical.values("pwv"))
        errors = model.predict(sample["ppg"][:, ::STEP]) - sample["pwv_cf"]
        print(f"{name}: RMSE {np.sqrt(np.mean(errors**2)):.2f} m/s, bias {errors.mean():+.2f}")


if __name__ == "__main__":
    main()
