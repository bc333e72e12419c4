"""The spread of a rock's principal conductivities over 100 realisations of its fractures."""

import numpy as np

from polynewton import dfn

steep = {"p32": 0.12, "radius": 15, "trend": 20, "plunge": 5, "kappa": 15, "T": 1e-7, "T_sigma": 0.5}
level = {"p32": 0.08, "radius": 20, "trend": 0, "plunge": 90, "kappa": 30, "T": 1e-6, "T_sigma": 0.5}
networks = [dfn.Network(sets=[steep, level], domain=[0, 0, 0, 60, 60, 60], seed=seed) for seed in range(100)]
values = [dfn.solve(network, flow="tensor", tables=False).principal_conductivities for network in networks]
for percent in (5, 50, 95):
    print(f"{percent}%:", *(f"{value:.2e}" for value in np.percentile(values, percent, axis=0)), "m/s")
