"""Time and memory of the simulator: PWDB's 4,374 subjects, then three times as many.

Run: python -m benchmarks.simulator.simulation
"""

import time
import tracemalloc

from pwvcore.simulation import GRID_SIZE, simulate_cohort


def simulate(**options: object) -> int:
    """Make the clinical table and every recording, keeping none; count the recordings."""
    return sum(1 for _ in simulate_cohort(**options).recordings)


def timed(label: str, **options: object) -> float:
    start = time.process_time()
    recordings = simulate(**options)
    seconds = time.process_time() - start
    print(f"{label}: {recordings:,} recordings in {seconds:.1f} s of CPU")
    return seconds


def peak_megabytes(subjects: int) -> float:
    tracemalloc.start()
    simulate(subjects=subjects, design="random", channels=["digital_ppg"])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> None:
    grid = timed(f"{GRID_SIZE:,} subjects on the grid")
    large = timed(f"{3 * GRID_SIZE:,} random subjects", subjects=3 * GRID_SIZE, design="random")
    print(f"Three times the subjects take {large / grid:.1f} times as long")
    timed("100 subjects, continuous, two visits", subjects=100, continuous=True, visits=2)
    for subjects in (200, 2000):
        print(f"Peak memory for {subjects:,} subjects: {peak_megabytes(subjects):.0f} MB")


if __name__ == "__main__":
    main()
