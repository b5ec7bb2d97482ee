"""Studies over many plans or many runs: fronts, sweeps and simulation."""
