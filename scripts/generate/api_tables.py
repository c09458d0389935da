#!/usr/bin/env python3
"""Generates the API layer's tables from vk.xml and the list of what the driver supports."""

import argparse
from collections.abc import Callable
from pathlib import Path

from registry import BANNER, Command, Interface, Member, Registry, Struct
from support import Support

PLATFORM_INCLUDES = {
    "xcb": ["xcb/xcb.h", "vulkan/vulkan_xcb.h"],
    "xlib": ["X11/Xlib.h", "vulkan/vulkan_xlib.h"],
    "wayland": ["vulkan/vulkan_wayland.h"],
}
COMMAND_LEVELS = {
    "VkInstance": "INSTANCE",
    "VkPhysicalDevice": "PHYSICAL_DEVICE",
    "VkDevice": "DEVICE",
    "VkQueue": "DEVICE",
    "VkCommandBuffer": "DEVICE",
}


def function_name(command: Command) -> str:
    return "scoria_" + command.canonical_name.removeprefix("vk")


def flat_name(member: Member) -> str:
    return member.name.removeprefix("features.")


def extension_id(extension: Interface) -> str:
    return "EXTENSION_" + extension.name.removeprefix("VK_")


def declare(command: Command) -> str:
    return f"__typeof__(*(PFN_{command.canonical_name})0) {function_name(command)};"


def platform_includes(support: Support) -> list[str]:
    platforms = [extension.platform for extension in support.extensions if extension.platform]
    return [f"#include <{name}>" for platform in platforms for name in PLATFORM_INCLUDES[platform]]


def declare_commands(support: Support, interfaces: list[Interface]) -> list[str]:
    names = [name for name, owners in support.commands().items() if owners[0] in interfaces]
    return sorted({declare(support.registry.commands[name]) for name in names})


def structure_types_header(support: Support) -> list[str]:
    registry = support.registry
    return [
        "#pragma once",
        *(
            f"#define STRUCTURE_TYPE_OF_{name} {struct.structure_type}"
            for struct in registry.structs_of(registry.portable_interfaces())
            for name in struct.names
        ),
    ]


def entry_points_header(support: Support) -> list[str]:
    return [
        "#pragma once",
        "#include <vulkan/vulkan_core.h>",
        *declare_commands(support, [i for i in support.interfaces if not i.platform]),
    ]


def platform_entry_points_header(support: Support) -> list[str]:
    return [
        "#pragma once",
        "#include <vulkan/vulkan_core.h>",
        *platform_includes(support),
        *declare_commands(support, [e for e in support.extensions if e.platform]),
    ]


def entry_point_row(command: Command, interfaces: list[Interface]) -> str:
    level = COMMAND_LEVELS.get(command.first_parameter_type, "GLOBAL")
    minor_versions = [each.name.rpartition("_")[2] for each in interfaces if each.kind == "core"]
    extensions = [] if minor_versions else [extension_id(interface) for interface in interfaces]
    return (
        f'    {{"{command.name}", (PFN_vkVoidFunction){function_name(command)}, LEVEL_{level}, '
        f"{min(minor_versions, default='0')}, {len(extensions)}, "
        f"{{{', '.join(extensions) or '0'}}}}},"
    )


def entry_points_source(support: Support) -> list[str]:
    commands = sorted(support.commands().items())
    return [
        '#include "scoria/api/entry_points.h"',
        '#include "scoria/api/device/dispatch.h"',
        '#include "scoria/api/platform_entry_points.h"',
        "const struct command_entry entry_points[] = {",
        *(entry_point_row(support.registry.commands[name], owners) for name, owners in commands),
        "};",
        "const size_t entry_point_count = ARRAY_LENGTH(entry_points);",
    ]


def flat_struct(name: str, structs: list[Struct]) -> list[str]:
    """One struct with every member of `structs`; a name means the same wherever it appears."""
    declarations = {flat_name(m): m.declaration for struct in structs for m in struct.members}
    return [f"struct {name} {{", *(f"    {text};" for text in declarations.values()), "};"]


def support_header(support: Support) -> list[str]:
    return [
        "#pragma once",
        "#include <vulkan/vulkan_core.h>",
        "enum extension {",
        *(f"    {extension_id(extension)}," for extension in support.extensions),
        "    EXTENSION_COUNT,",
        "};",
        *flat_struct("device_features", support.feature_structs()),
        *flat_struct("device_properties", support.property_structs()),
    ]


def chain_layout(flat: str, structs: list[Struct]) -> list[str]:
    """Where each member of `struct flat` lies in the structures of a chain."""
    lines = []
    for struct in structs:
        lines.append(f"static const struct chain_member {struct.name}_members[] = {{")
        for member in struct.members:
            name = flat_name(member)
            lines.append(
                f'    {{"{name}", offsetof({struct.name}, {member.name}), '
                f"offsetof(struct {flat}, {name}), sizeof(((struct {flat} *)0)->{name})}},"
            )
        lines.append("};")
    return [
        *lines,
        f"const struct chain_struct {flat}_layout[] = {{",
        *(f"    {{{s.structure_type}, {len(s.members)}, {s.name}_members}}," for s in structs),
        "    {0},",
        "};",
    ]


def support_source(support: Support) -> list[str]:
    return [
        '#include "api/device/capabilities.h"',
        '#include "scoria/api/platform_entry_points.h"',
        "const struct extension_info extension_infos[EXTENSION_COUNT] = {",
        *(
            f'    {{{{"{e.name}", {e.spec_version_macro}}}, {str(e.kind == "device").lower()}}},'
            for e in support.extensions
        ),
        "};",
        "const struct device_features supported_features = {",
        *(f"    .{name} = VK_TRUE," for name in dict.fromkeys(support.features)),
        "};",
        *chain_layout("device_features", support.feature_structs()),
        *chain_layout("device_properties", support.property_structs()),
    ]


OUTPUTS: dict[str, Callable[[Support], list[str]]] = {
    "structure_types.h": structure_types_header,
    "entry_points.h": entry_points_header,
    "platform_entry_points.h": platform_entry_points_header,
    "support.h": support_header,
    "entry_points.c": entry_points_source,
    "support.c": support_source,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("registry", help="vk.xml")
    parser.add_argument("support", type=Path, help="support.toml")
    parser.add_argument("folder", type=Path, help="where to write")
    parser.add_argument("platforms", nargs="*", help="the window systems that are built")
    arguments = parser.parse_args()

    support = Support(Registry(arguments.registry), arguments.support, arguments.platforms)
    for name, generate in OUTPUTS.items():
        path = arguments.folder / name
        text = "\n".join([BANNER, *generate(support), ""])
        # An unchanged header keeps its time, so that nothing is rebuilt for it.
        if not path.exists() or path.read_text() != text:
            path.write_text(text)


if __name__ == "__main__":
    main()
