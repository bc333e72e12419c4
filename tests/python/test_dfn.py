"""`polynewton.dfn`, against exact flows. Under `mpiexec` each rank solves for itself."""

import tempfile
import unittest
from pathlib import Path

import numpy as np

from polynewton import dfn

BOX = [0, 0, -1, 10, 10, 1]
FLOOR = np.array([[0, 0, 0], [10, 0, 0], [10, 10, 0], [0, 10, 0]])


class Networks(unittest.TestCase):
    def test_arrays_give_a_tensor(self):
        tensor = np.array([[4.0, -1, 0], [-1, 2, 0], [0, 0, 7]])
        result = dfn.solve(dfn.Network([FLOOR], tensor, domain=BOX), flow="tensor")
        np.testing.assert_allclose(result.conductivity_tensor, [[2, -0.5, 0], [-0.5, 1, 0], [0, 0, 0]], atol=1e-9)
        np.testing.assert_allclose(result.directions["y"].fractures["mean_head"], [-5])

    def test_a_well_draws_thiems_flow_from_each_layer(self):
        network = dfn.Network([FLOOR, FLOOR + [0, 0, 0.5]], [1.0, 3.0], domain=BOX)
        well = dfn.Well("#1, pumped", [5, 5, 1], [5, 5, -1], 0.01, rate=np.float64(-2))
        result = dfn.solve(network, wells=[well], head=dict.fromkeys(["xmin", "xmax", "ymin", "ymax"], 0))
        np.testing.assert_allclose(result.wells["head"], [-2 / 4 * np.log(539.4) / (2 * np.pi)], rtol=0.01)
        np.testing.assert_allclose(result.well_flows["inflow"], [-1.5, -0.5], rtol=0.01)
        self.assertEqual(list(result.well_flows["well"]), 2 * [well.name])

    def test_a_file_goes_with_sets(self):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "fault.csv")
            path.write_text("0,0,0,10,0,0,10,10,0,0,10,0,2\n")
            result = dfn.solve(dfn.Network(path, sets=[{"p32": 0.1, "radius": 1, "T": 1e-8}], domain=BOX))
        self.assertAlmostEqual(result.inflow, 2, places=5)
        names = [result.summary["sets"][number - 1]["name"] for number in result.fractures["set"]]
        self.assertEqual(names[:2], ["file", "set1"])

    def test_faults_are_errors_and_doubts_are_warnings(self):
        with self.assertRaisesRegex(dfn.DFNError, "fracture 1 .* is twisted"):
            dfn.solve(dfn.Network([FLOOR + np.eye(4, 3)]))
        with self.assertRaisesRegex(ValueError, "polygon 0 has the shape"):
            dfn.solve(dfn.Network([FLOOR[:, :2]]))
        with self.assertWarnsRegex(UserWarning, "crosses no fracture"):
            result = dfn.solve(dfn.Network([FLOOR], domain=BOX), wells=[dfn.Well("dry", [5, 5, 1], [5, 5, 0.5], 0.1)])
        self.assertTrue(np.isnan(result.wells["head"][0]))
