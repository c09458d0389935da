"""Reads screenshots."""

import subprocess
from dataclasses import dataclass
from pathlib import Path

Color = tuple[int, int, int]


@dataclass(frozen=True)
class Picture:
    width: int
    height: int
    pixels: list[Color]

    def at(self, x: int, y: int) -> Color:
        return self.pixels[y * self.width + x]


def read_png(path: Path) -> Picture:
    data = subprocess.check_output(["pngtopnm", path])
    for converter in (["ppmtoppm"], ["pamdepth", "-quiet", "255"]):
        data = subprocess.check_output(converter, input=data)
    _, size, _, samples = data.split(b"\n", 3)
    width, height = map(int, size.split())
    return Picture(width, height, list(zip(samples[0::3], samples[1::3], samples[2::3])))
