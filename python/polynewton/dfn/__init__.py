"""Steady flow through fracture networks: `polynewton dfn` with NumPy arrays.

network = dfn.Network(sets=[{"p32": 0.2, "radius": 10}], domain=[0, 0, 0, 100, 100, 100], seed=7)
dfn.solve(network, flow="tensor").conductivity_tensor
"""

from ._inputs import Network, Well
from ._result import Result
from ._run import DFNError, solve

__all__ = ["DFNError", "Network", "Result", "Well", "solve"]
