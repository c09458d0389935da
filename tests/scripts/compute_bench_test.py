"""The benchmark reads the timings that ggml's test-backend-ops prints."""

import sys
import unittest
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "scripts"))
from tooling.compute_bench import parse_ggml_speeds  # noqa: E402

CASE = "  MUL_MAT(type_a={},type_b=f32,m=4096,n={},k=14336,bs=[1,1],nr=[1,1]):  {} - 1 GFLOPS\n"


class GgmlSpeeds(unittest.TestCase):
    def test_speeds_come_from_the_time_and_the_work_in_either_unit(self) -> None:
        output = (CASE.format("q4_K", 1, "852 runs -  4000.00 us/run - 120.00 MFLOP/run")
                  + "Backend 2/2: CPU\n"
                  + CASE.format("f16", 512, "2 runs - 500000.00 us/run -  60.00 GFLOP/run"))
        self.assertEqual(parse_ggml_speeds(output), {("q4_K", 1): 30.0, ("f16", 512): 120.0})


if __name__ == "__main__":
    unittest.main()
