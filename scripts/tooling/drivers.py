"""Finds Vulkan drivers, and makes the environment in which a program sees only one."""

import os
import platform
from dataclasses import dataclass
from pathlib import Path

from . import UsageError

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / os.environ.get("SCORIA_BUILD", "build")

SCORIA = "scoria"
MANIFESTS = {
    SCORIA: BUILD / "icd/scoria_icd.json",
    "lavapipe": Path(f"/usr/share/vulkan/icd.d/lvp_icd.{platform.machine()}.json"),
    "swiftshader": Path("/usr/lib/chromium/vk_swiftshader_icd.json"),
}


@dataclass(frozen=True)
class Driver:
    name: str
    manifest: Path

    def environment(self) -> dict[str, str]:
        # Newer loaders prefer VK_DRIVER_FILES. With one device, Mesa's implicit layer for choosing
        # among them only slows every start.
        return os.environ | {
            "VK_DRIVER_FILES": str(self.manifest),
            "VK_ICD_FILENAMES": str(self.manifest),
            "NODEVICE_SELECT": "1",
        }


def find_driver(name_or_manifest: str) -> Driver:
    manifest = MANIFESTS.get(name_or_manifest, Path(name_or_manifest)).absolute()
    if not manifest.is_file():
        advice = ("build the driver first" if name_or_manifest == SCORIA
                  else f"name one of {', '.join(MANIFESTS)}, or give a manifest's path")
        raise UsageError(f"there is no driver manifest {manifest}: {advice}")
    return Driver(name_or_manifest if name_or_manifest in MANIFESTS else manifest.stem, manifest)


def installed_peers() -> list[Driver]:
    return [Driver(name, manifest) for name, manifest in MANIFESTS.items()
            if name != SCORIA and manifest.is_file()]
