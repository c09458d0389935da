"""Plants includes in a tree of its own, and sees what scripts/check-includes says."""

import subprocess
import tempfile
import unittest
from pathlib import Path

SCRIPT = Path(__file__).resolve().parents[2] / "scripts/check-includes"


class IncludesTest(unittest.TestCase):
    def verdict(self, path: str, header: str) -> str:
        with tempfile.TemporaryDirectory() as tree:
            file = Path(tree, path)
            file.parent.mkdir(parents=True)
            file.write_text(f"#include {header}\n")
            run = subprocess.run([SCRIPT, tree], capture_output=True, text=True)
        self.assertEqual(run.returncode, 1 if run.stdout else 0, run.stderr)
        return run.stdout

    def test_includes_that_point_down_pass(self) -> None:
        for path, header in (("src/exec/render/a.c", '"scoria/raster/bins.h"'),
                             ("src/exec/render/a.c", '"exec/executor.h"'),
                             ("src/jit/stage/a.c", '"jit/builder/flow.h"'),
                             ("src/jit/builder/a.c", "<llvm-c/Core.h>"),
                             ("icd/a.c", '"scoria/api/device/dispatch.h"')):
            self.assertEqual(self.verdict(path, header), "")

    def test_each_kind_of_breach_is_named(self) -> None:
        for path, header, reason in (
                ("src/raster/a.c", '"scoria/geometry/geometry.h"', "geometry is not below raster"),
                ("src/raster/a.c", '"scoria/ir/ir.h"', "ir is not below raster"),
                ("src/wsi/a.c", '"exec/executor.h"', "private to exec"),
                ("src/jit/builder/a.h", '"jit/texture/image_profile.h"', "is above jit/builder"),
                ("src/api/device/a.c", '"scoria/api/resource/memory.h"', "is above api/device"),
                ("include/scoria/exec/a.h", '"exec/executor.h"', "a public header"),
                ("src/exec/a.c", "<llvm-c/Core.h>", "only src/jit"),
                ("src/raster/a.c", '"../exec/executor.h"', "by its path"),
                ("src/raster/a.c", "<exec/executor.h>", "in quotes"),
                ("src/novel/a.c", "<stdio.h>", "no rule")):
            with self.subTest(path=path, header=header):
                self.assertIn(reason, self.verdict(path, header))


if __name__ == "__main__":
    unittest.main(verbosity=2)
