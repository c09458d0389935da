"""Finds Vulkan drivers, and makes the environment in which a program sees only one."""

import os
import platform
import shutil
from dataclasses import dataclass
from pathlib import Path

from . import UsageError

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / os.environ.get("SCORIA_BUILD", "build")

SCORIA = "scoria"
LIBRARY_FOLDER = f"usr/lib/{platform.machine()}-linux-gnu"


@dataclass(frozen=True)
class Driver:
    name: str
    manifest: Path
    # How the device's name starts, if that is known.
    device: str = ""
    # The libraries of the Debian release that the driver is from, if that is not the system's.
    libraries: Path | None = None

    def command(self, program: str | Path, *arguments: str) -> list[str]:
        """A driver of a newer release needs that release's C library, and so its ld.so."""
        if not self.libraries:
            return [str(program), *arguments]
        return [str(next(self.libraries.glob("ld-linux-*"))), "--library-path", str(self.libraries),
                shutil.which(str(program)) or str(program), *arguments]

    def environment(self) -> dict[str, str]:
        # Newer loaders prefer VK_DRIVER_FILES. With one device, Mesa's implicit layer for choosing
        # among them only slows every start.
        return os.environ | {
            "VK_DRIVER_FILES": str(self.manifest),
            "VK_ICD_FILENAMES": str(self.manifest),
            "NODEVICE_SELECT": "1",
        }


def unpacked_lavapipe(release: str) -> Driver:
    """`scripts/install-packages peers` unpacks these."""
    folder = ROOT / f"build-deps/lavapipe-{release}"
    manifests = folder / "usr/share/vulkan/icd.d"
    return Driver(f"lavapipe-{release}", lavapipe_manifest(manifests), "llvmpipe",
                  folder / LIBRARY_FOLDER)


def lavapipe_manifest(folder: Path) -> Path:
    with_machine = folder / f"lvp_icd.{platform.machine()}.json"
    return with_machine if with_machine.is_file() else folder / "lvp_icd.json"


def known_drivers() -> dict[str, Driver]:
    drivers = [
        Driver(SCORIA, BUILD / "icd/scoria_icd.json", "Scoria"),
        Driver("lavapipe", lavapipe_manifest(Path("/usr/share/vulkan/icd.d")), "llvmpipe"),
        unpacked_lavapipe("trixie"),
        unpacked_lavapipe("sid"),
        Driver("swiftshader", Path("/usr/lib/chromium/vk_swiftshader_icd.json"), "SwiftShader"),
    ]
    return {driver.name: driver for driver in drivers}


def find_driver(name_or_manifest: str) -> Driver:
    known = known_drivers()
    path = Path(name_or_manifest).absolute()
    driver = known.get(name_or_manifest, Driver(path.stem, path))
    if not driver.manifest.is_file():
        advice = ("build the driver first" if name_or_manifest == SCORIA
                  else "run scripts/install-packages peers" if name_or_manifest in known
                  else f"name one of {', '.join(known)}, or give a manifest's path")
        raise UsageError(f"there is no driver manifest {driver.manifest}: {advice}")
    return driver


def installed_peers() -> list[Driver]:
    return [driver for driver in known_drivers().values()
            if driver.name != SCORIA and driver.manifest.is_file()]
