#!/usr/bin/env python3
"""Every scene of the benchmark is valid Vulkan, and has the same bits however the driver is set.

usage: same_bits_test.py BENCH_CLIENT
"""

import json
import os
import subprocess
import sys
import tempfile
import unittest
from functools import cache
from pathlib import Path

CLIENT = sys.argv.pop(1)
SCENES = [json.loads(line)
          for line in subprocess.check_output([CLIENT, "--list"], text=True).splitlines()]
HUGE_SCENES = {"amplify", "mesh_flood"}
GAME_SCENES = {scene["name"] for scene in SCENES if scene["kind"] in ("game", "rays")}


def picture_hash(scene: str, *options: str, **settings: str) -> str:
    scale = "0.02" if scene in HUGE_SCENES else "0.05" if scene in GAME_SCENES else "0.2"
    output = subprocess.check_output(
        [CLIENT, scene, "--frames=1", "--warm-up=0", f"--scale={scale}", *options],
        env=os.environ | settings, text=True)
    return str(json.loads(output)["hash"])


@cache
def reference_hash(scene: str) -> str:
    return picture_hash(scene, "--validate", SCORIA_THREADS="1", SCORIA_ISA="avx512",
                        SCORIA_CACHE="off", SCORIA_DEBUG="quick")


def files_in(folder: str) -> dict[Path, int]:
    """An entry that is written again gets a new inode."""
    return {path: path.stat().st_ino for path in Path(folder).rglob("*") if path.is_file()}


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

    def test_tuned_code_on_many_workers_with_a_cold_cache_and_a_warm_one(self) -> None:
        with tempfile.TemporaryDirectory() as folder:
            settings = {"SCORIA_ISA": "avx512", "SCORIA_DEBUG": "tune", "SCORIA_CACHE": folder}
            self.check_scenes(SCORIA_THREADS="7", **settings)
            written = files_in(folder)
            self.assertGreaterEqual(len(written), len(SCENES))
            self.check_scenes(SCORIA_THREADS="2", **settings)
            # The second run has found that code, and not compiled it again.
            self.assertLessEqual(written.items(), files_in(folder).items())

    @unittest.skipUnless("avx512vl" in Path("/proc/cpuinfo").read_text(), "the CPU has no AVX-512")
    def test_avx2_and_avx512(self) -> None:
        for code in ("quick", "tune"):
            with self.subTest(code):
                self.check_scenes(SCORIA_THREADS="3", SCORIA_ISA="avx2", SCORIA_DEBUG=code)


if __name__ == "__main__":
    unittest.main(verbosity=2)
