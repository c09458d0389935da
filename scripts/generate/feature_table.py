"""Writes the table with which the tests' support library turns on a feature by its name.

usage: feature_table.py VK_XML OUTPUT
"""

import sys
from pathlib import Path

from registry import BANNER, Registry, Struct

CORE = [f"VkPhysicalDeviceVulkan1{minor}Features" for minor in (1, 2, 3, 4)]


def row(struct: str, structure_type: str, member: str, extension: str) -> str:
    quoted = f'"{extension}"' if extension else "NULL"
    return (f'    {{"{member.rpartition(".")[2]}", {quoted}, {structure_type}, sizeof({struct}), '
            f"offsetof({struct}, {member})}},")


def struct_rows(struct: Struct, extension: str) -> list[str]:
    return [row(struct.name, struct.structure_type, member.name, extension)
            for member in struct.members]


def main(vk_xml: str, output: str) -> None:
    registry = Registry(vk_xml)
    root = registry.structs["VkPhysicalDeviceFeatures2"]
    rows = [row(root.name, root.structure_type, f"features.{member.name}", "")
            for member in registry.structs["VkPhysicalDeviceFeatures"].members]
    for name in CORE:
        rows += struct_rows(registry.structs[name], "")
    # The first row of a name counts, so the core comes first and vendors' extensions last.
    extensions = [each for each in registry.portable_interfaces() if each.kind == "device"]
    extensions.sort(key=lambda each: not each.name.startswith(("VK_KHR", "VK_EXT")))
    for extension in extensions:
        for struct in registry.structs_of([extension]):
            if root.name in struct.extends:
                rows += struct_rows(struct, extension.name)
    Path(output).write_text("\n".join([BANNER, "static const struct feature features[] = {",
                                       *rows, "};\n"]))


if __name__ == "__main__":
    main(*sys.argv[1:])
