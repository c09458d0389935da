#!/usr/bin/env python3
"""Writes the format table, with each format's features, from vk.xml.

usage: format_table.py VK_XML SUPPORT_TOML OUTPUT

Channels come from a format's name, because the registry's <component> entries have mistakes.
"""

import bisect
import re
import sys
import xml.etree.ElementTree as ElementTree
from dataclasses import dataclass, field
from pathlib import Path

from registry import Registry
from support import Support

# Formats of supported versions and extensions that only a feature which is absent would bring.
UNSUPPORTED = re.compile(r"ASTC.*SFLOAT")
NUMERIC = re.compile(r"_([US](?:NORM|SCALED|INT|FLOAT)|SRGB)")
FIELD = re.compile(r"([RGBADSEX])(\d+)")
CHANNEL_INDEX = {"R": 0, "G": 1, "B": 2, "A": 3, "D": 0, "S": 0}

# What a compressed format decodes to, and how many channels it has. The first match counts.
DECODED = [
    (r"BC4_(.*)_BLOCK|EAC_R11_(.*)_BLOCK", "R16_{}", 1),
    (r"BC5_(.*)_BLOCK|EAC_R11G11_(.*)_BLOCK", "R16G16_{}", 2),
    (r"BC6H_(.*)_BLOCK", "R16G16B16A16_SFLOAT", 3),
    (r"ASTC_.*_UNORM_BLOCK", "R16G16B16A16_SFLOAT", 4),
    (r"(?:BC1_RGB|ETC2_R8G8B8)_(.*)_BLOCK", "R8G8B8A8_{}", 3),
    (r".*_(.*)_BLOCK", "R8G8B8A8_{}", 4),
]
TWINS = [(r"BC[45]|EAC", "UNORM", "SNORM"), (r"BC6H", "UFLOAT", "SFLOAT"),
         (r"ASTC", "UNORM", "SRGB")]
DEPTH_PLANES = {"D16": "D16_UNORM", "D24": "X8_D24_UNORM_PACK32", "D32": "D32_SFLOAT"}
ATOMIC_FORMATS = {"R32_UINT", "R32_SINT", "R32_SFLOAT", "R64_UINT", "R64_SINT"}

TRANSFER = ["TRANSFER_SRC", "TRANSFER_DST", "HOST_IMAGE_TRANSFER"]
FILTER = ["SAMPLED_IMAGE_FILTER_LINEAR", "SAMPLED_IMAGE_FILTER_MINMAX"]
WITHOUT_FORMAT = ["STORAGE_READ_WITHOUT_FORMAT", "STORAGE_WRITE_WITHOUT_FORMAT"]
YCBCR = ["SAMPLED_IMAGE", "SAMPLED_IMAGE_FILTER_LINEAR", "MIDPOINT_CHROMA_SAMPLES",
         "COSITED_CHROMA_SAMPLES", "SAMPLED_IMAGE_YCBCR_CONVERSION_LINEAR_FILTER",
         "SAMPLED_IMAGE_YCBCR_CONVERSION_SEPARATE_RECONSTRUCTION_FILTER"]


@dataclass
class Format:
    name: str
    numeric: str
    texel_bytes: int
    block: tuple[int, int]
    layout: str = "PLAIN"
    channels: list[tuple[int, int]] = field(default_factory=lambda: [(0, 0)] * 4)
    aspects: list[str] = field(default_factory=lambda: ["COLOR"])
    ycbcr: bool = False
    planes: list[tuple[str, int, int]] = field(default_factory=list)
    decoded: str = "UNDEFINED"
    twin: str = "UNDEFINED"

    def is_integer(self) -> bool:
        return self.numeric in ("UINT", "SINT")

    def is_wide(self) -> bool:
        return self.channels[0][0] == 64

    def is_writable(self) -> bool:
        """Whether shaders and the fragment function can store it."""
        return (self.layout == "PLAIN" and self.texel_bytes in (1, 2, 4, 8, 16)
                and "SCALED" not in self.numeric)


def read_channels(row: Format) -> None:
    """A name lists bytes or words in memory order, and the fields of one word from the top down."""
    fields = [(letter, int(bits)) for letter, bits in FIELD.findall(NUMERIC.split(row.name)[0])]
    packed = re.search(r"PACK(\d+)$", row.name)
    position = 0
    for letter, bits in fields:
        word_bits = int(packed[1]) if packed else bits
        used = position % word_bits if packed else 0
        shift = position - used + word_bits - used - bits
        if letter in CHANNEL_INDEX and not row.channels[CHANNEL_INDEX[letter]][0]:
            row.channels[CHANNEL_INDEX[letter]] = (bits, 0 if row.layout == "PLANAR" else shift)
        position += bits


def read_compressed(row: Format, scheme: str) -> None:
    row.layout = {"BC": "BC", "ETC": "ETC", "EAC": "ETC", "AST": "ASTC"}[scheme[:3]]
    for pattern, decoded, channel_count in DECODED:
        if re.fullmatch(pattern, row.name):
            row.decoded = decoded.format(row.numeric)
            bits = 16 if "16" in decoded else 8
            row.channels = [(bits if i < channel_count else 0, 0) for i in range(4)]
            break
    for pattern, one, other in TWINS:
        if re.match(pattern, row.name):
            row.twin = row.name.replace(row.numeric, other if row.numeric == one else one)


def read_format(element: ElementTree.Element) -> Format:
    name = element.attrib["name"].removeprefix("VK_FORMAT_")
    width, height, _ = map(int, element.get("blockExtent", "1,1,1").split(","))
    row = Format(name, NUMERIC.findall(name)[0], int(element.attrib["blockSize"]), (width, height))
    row.planes = [(plane.attrib["compatible"].removeprefix("VK_FORMAT_"),
                   int(plane.attrib["widthDivisor"]), int(plane.attrib["heightDivisor"]))
                  for plane in element.iter("plane")]
    row.ycbcr = "chroma" in element.attrib or name.endswith("_4PACK16")
    aspects = [aspect for pattern, aspect in ((r"(^|_)D\d", "DEPTH"), (r"(^|_)S8", "STENCIL"))
               if re.search(pattern, name)]
    row.aspects = aspects or ["COLOR"]
    if len(aspects) == 2:
        row.planes = [(DEPTH_PLANES[name[:3]], 1, 1), ("S8_UINT", 1, 1)]

    if row.planes:
        row.layout, row.texel_bytes = "PLANAR", 0
    elif "_422_" in name:
        row.layout = "SUBSAMPLED"
    elif name.startswith("E5"):
        row.layout = "SHARED_EXPONENT"
    if "compressed" in element.attrib:
        read_compressed(row, element.attrib["compressed"])
    else:
        read_channels(row)
    row.planes = row.planes or [(name, 1, 1)]
    return row


def image_features(row: Format) -> list[str]:
    if row.ycbcr:
        return TRANSFER + YCBCR + (["DISJOINT"] if row.layout == "PLANAR" else [])
    if row.is_wide():
        if row.name not in ATOMIC_FORMATS:
            return []
        return TRANSFER + WITHOUT_FORMAT + ["SAMPLED_IMAGE", "STORAGE_IMAGE",
                                            "STORAGE_IMAGE_ATOMIC"]
    features = TRANSFER + ["SAMPLED_IMAGE", "BLIT_SRC"] + ([] if row.is_integer() else FILTER)
    if "COLOR" not in row.aspects:
        features += ["DEPTH_STENCIL_ATTACHMENT", "BLIT_DST"]
        return features + (["SAMPLED_IMAGE_DEPTH_COMPARISON"] if "DEPTH" in row.aspects else [])
    if row.is_writable():
        features += ["COLOR_ATTACHMENT", "BLIT_DST"]
        features += [] if row.is_integer() else ["COLOR_ATTACHMENT_BLEND"]
        features += [] if row.numeric == "SRGB" else ["STORAGE_IMAGE"] + WITHOUT_FORMAT
    return features + (["STORAGE_IMAGE_ATOMIC"] if row.name in ATOMIC_FORMATS else [])


def linear_features(row: Format) -> list[str]:
    """The host could write a linear image's blocks without their being decoded."""
    return image_features(row) if row.decoded == "UNDEFINED" and "COLOR" in row.aspects else []


def buffer_features(row: Format) -> list[str]:
    if (row.layout not in ("PLAIN", "SHARED_EXPONENT") or "COLOR" not in row.aspects
            or row.numeric == "SRGB" or re.search(r"X\d", row.name)):
        return []
    if row.is_wide() and row.name not in ATOMIC_FORMATS:
        return []
    features = ["UNIFORM_TEXEL_BUFFER"] + ([] if row.is_wide() else ["VERTEX_BUFFER"])
    if row.numeric in ("SFLOAT", "SNORM", "UNORM") and row.channels[1][0] and not row.is_wide():
        features.append("ACCELERATION_STRUCTURE_VERTEX_BUFFER_BIT_KHR")
    features += ["STORAGE_TEXEL_BUFFER"] + WITHOUT_FORMAT if row.is_writable() else []
    return features + (["STORAGE_TEXEL_BUFFER_ATOMIC"] if row.name in ATOMIC_FORMATS else [])


def flags(pattern: str, names: list[str]) -> str:
    return " | ".join(pattern.format(name).replace("_BIT_KHR_BIT", "_BIT_KHR")
                      for name in names) or "0"


def initializer(row: Format) -> str:
    feature = "VK_FORMAT_FEATURE_2_{}_BIT"
    members = {
        "name": f'"{row.name}"',
        "format": f"VK_FORMAT_{row.name}",
        "layout": f"FORMAT_{row.layout}",
        "numeric": f"NUMERIC_{row.numeric}",
        "texel_bytes": row.texel_bytes,
        "block_width": row.block[0],
        "block_height": row.block[1],
        "channels": "{" + ", ".join(f"{{{bits}, {shift}}}" for bits, shift in row.channels) + "}",
        "aspects": flags("VK_IMAGE_ASPECT_{}_BIT", row.aspects),
        "needs_ycbcr_conversion": int(row.ycbcr),
        "plane_count": len(row.planes),
        "planes": "{" + ", ".join(f"{{VK_FORMAT_{n}, {x}, {y}}}" for n, x, y in row.planes) + "}",
        "decoded": f"VK_FORMAT_{row.decoded}",
        "twin": f"VK_FORMAT_{row.twin}",
        "linear_features": flags(feature, linear_features(row)),
        "optimal_features": flags(feature, image_features(row)),
        "buffer_features": flags(feature, buffer_features(row)),
    }
    return "    {\n" + "".join(f"        .{k} = {v},\n" for k, v in members.items()) + "    },\n"


def srgb_to_linear(code: float) -> float:
    encoded = code / 255
    return encoded / 12.92 if encoded <= 0.04045 else float(((encoded + 0.055) / 1.055) ** 2.4)


def srgb_encoding_tables(steps: int = 4096) -> str:
    ends = [srgb_to_linear(code + 0.5) for code in range(256)]
    codes = [bisect.bisect(ends, step / steps) for step in range(steps + 1)]
    return (f"const uint8_t srgb_step_codes[{steps + 1}] = {{{', '.join(map(str, codes))}}};\n"
            f"const float srgb_code_ends[256] = {{{', '.join(f'{end:.9e}f' for end in ends)}}};")


def source(rows: list[Format]) -> str:
    cases = "".join(f"    case VK_FORMAT_{row.name}: return {index};\n"
                    for index, row in enumerate(rows, 1))
    return f"""/* Generated from vk.xml by format_table.py. */
#include "scoria/format/format.h"

const struct format_info format_table[] = {{
    {{.name = "UNDEFINED", .block_width = 1, .block_height = 1}},
{"".join(map(initializer, rows))}}};
const uint32_t format_count = ARRAY_LENGTH(format_table);
_Static_assert(ARRAY_LENGTH(format_table) <= 256, "a row's index fits a byte");

uint32_t format_index(VkFormat format)
{{
    switch (format) {{
{cases}    default: return 0;
    }}
}}

const float srgb_to_linear_table[256] = {{
{", ".join(f"{srgb_to_linear(code):.9e}f" for code in range(256))}
}};

{srgb_encoding_tables()}
"""


def main() -> None:
    vk_xml, support_toml, output = sys.argv[1:]
    offered = Support(Registry(vk_xml), Path(support_toml), []).formats()
    rows = [read_format(element) for element in ElementTree.parse(vk_xml).findall("formats/format")
            if element.attrib["name"] in offered and not UNSUPPORTED.search(element.attrib["name"])]
    with open(output, "w", encoding="utf-8") as file:
        file.write(source(rows))


if __name__ == "__main__":
    main()
