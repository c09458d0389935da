#!/usr/bin/env python3
"""Every scene of the benchmark is valid Vulkan, and has the same bits however the driver is set.

usage: same_bits_test.py BENCH_CLIENT
"""

import json
import os
import subprocess
import sys
import unittest
from functools import cache
from pathlib import Path

CLIENT = sys.argv.pop(1)
SCENES = [json.loads(line)
          for line in subprocess.check_output([CLIENT, "--list"], text=True).splitlines()]


def picture_hash(scene: str, *options: str, **settings: str) -> str:
    scale = "0.02" if scene == "amplify" else "0.2"
    output = subprocess.check_output(
        [CLIENT, scene, "--frames=1", "--warm-up=0", f"--scale={scale}", *options],
        env=os.environ | settings, text=True)
    return str(json.loads(output)["hash"])


@cache
def reference_hash(scene: str) -> str:
    return picture_hash(scene, "--validate", SCORIA_THREADS="1", SCORIA_ISA="avx512")


class SameBitsTest(unittest.TestCase):
    def check_scenes(self, **settings: str) -> None:
        for name in (scene["name"] for scene in SCENES):
            with self.subTest(name):
                self.assertEqual(picture_hash(name, **settings), reference_hash(name))

    def test_the_hash_follows_the_picture(self) -> None:
        self.assertNotEqual(picture_hash("sprites", "--scale=0.2001"), reference_hash("sprites"))

    def test_a_stand_in_draws_the_same_picture(self) -> None:
        for scene in SCENES:
            if scene["stand_in"]:
                self.assertEqual(reference_hash(scene["stand_in"]), reference_hash(scene["name"]))

    def test_one_worker_and_many(self) -> None:
        self.check_scenes(SCORIA_THREADS="7", SCORIA_ISA="avx512")

    @unittest.skipUnless("avx512vl" in Path("/proc/cpuinfo").read_text(), "the CPU has no AVX-512")
    def test_avx2_and_avx512(self) -> None:
        self.check_scenes(SCORIA_THREADS="3", SCORIA_ISA="avx2")


if __name__ == "__main__":
    unittest.main(verbosity=2)
