"""Writes the requirements of a file of Vulkan profiles as C, for tests/api/profile_test.c.

usage: profile_checks.py VK_XML PROFILES_JSON OUTPUT [PROFILE...]

By default, each profile in the file becomes a test.
"""

import json
import sys
from pathlib import Path
from typing import Any

from registry import Registry

# By the member's `limittype`. The others are capacities, where more is better.
COMPARISONS = {"min": "AT_MOST", "exact": "EQUAL", "not": "EQUAL", "bitmask": "HAS_BITS"}
# The structures that have no sType, and the member of the structure that carries each.
CARRIED = {
    "VkPhysicalDeviceFeatures": ("VkPhysicalDeviceFeatures2", "features."),
    "VkPhysicalDeviceProperties": ("VkPhysicalDeviceProperties2", "properties."),
    "VkFormatProperties": ("VkFormatProperties2", "formatProperties."),
    "VkQueueFamilyProperties": ("VkQueueFamilyProperties2", "queueFamilyProperties."),
}


def value_checks(path: str, limit_type: str, value: Any) -> list[str]:
    if isinstance(value, bool):
        return [f"EQUAL({path}, {int(value)});"] if value else []
    if isinstance(value, list) and all(isinstance(flag, str) for flag in value):
        return [f"HAS_BITS({path}, {flag});" for flag in value]
    if limit_type == "range":
        return [f"AT_MOST({path}[0], {value[0]});", f"AT_LEAST({path}[1], {value[1]});"]
    if isinstance(value, list):
        return [check for i, element in enumerate(value)
                for check in value_checks(f"{path}[{i}]", limit_type, element)]
    return [f"{COMPARISONS.get(limit_type, 'AT_LEAST')}({path}, {value});"]


def member_checks(registry: Registry, struct: str, path: str, values: dict[str, Any],
                  limit_type: str = "") -> list[str]:
    members = {member.name: member for member in registry.structs[struct].members}
    checks = []
    for name, value in values.items():
        own_type = members[name].limit_type or limit_type
        if isinstance(value, dict):
            checks += member_checks(registry, members[name].type, f"{path}{name}.", value, own_type)
        else:
            checks += value_checks(path + name, own_type, value)
    return checks


def struct_checks(registry: Registry, structs: dict[str, Any], query: str) -> list[str]:
    """`query` is the start of a call that takes the structure to fill as its last argument."""
    lines = []
    for name, values in structs.items():
        carrier, path = CARRIED.get(name, (name, ""))
        lines += ["{", f"{carrier} got = {{{registry.structs[carrier].structure_type}}};",
                  f"{query}&got);", *member_checks(registry, name, f"got.{path}", values), "}"]
    return lines


def capability_checks(registry: Registry, capability: dict[str, Any]) -> list[str]:
    lines = [f'has_extension("{name}", {version});'
             for name, version in capability.pop("extensions", {}).items()]
    lines += struct_checks(registry, capability.pop("features", {}), "get_features(")
    lines += struct_checks(registry, capability.pop("properties", {}), "get_properties(")
    for name, structs in capability.pop("formats", {}).items():
        lines += struct_checks(registry, structs, f"get_format({name}, ")
    for structs in capability.pop("queueFamiliesProperties", []):
        lines += struct_checks(registry, structs, "get_first_family(")
    if capability:
        sys.exit(f"cannot check {', '.join(capability)}")
    return lines


def choice_checks(alternatives: dict[str, list[str]]) -> list[str]:
    """Any one of the capabilities will do."""
    lines = ["{", "uint32_t unmet_before = unmet_count;", "bool is_met = false;"]
    for checks in alternatives.values():
        lines += [*checks, "is_met |= unmet_count == unmet_before;", "unmet_count = unmet_before;"]
    return [*lines, f'check(is_met, "{" or ".join(alternatives)}");', "}"]


def profile_test(registry: Registry, document: dict[str, Any], name: str) -> list[str]:
    profile = document["profiles"][name]
    lines = [f"static void meets_{name}(void **state)", "{",
             *(f"meets_{base}(state);" for base in profile.get("profiles", [])),
             f"has_version({profile['api-version'].replace('.', ', ')});"]
    for entry in profile["capabilities"]:
        names = entry if isinstance(entry, list) else [entry]
        checks = {each: capability_checks(registry, dict(document["capabilities"][each]))
                  for each in names}
        lines += choice_checks(checks) if isinstance(entry, list) else checks[entry]
    return [*lines, "conclude(state);", "}"]


def main(vk_xml: str, profiles_json: str, output: str, *chosen: str) -> None:
    registry = Registry(vk_xml)
    document = json.loads(Path(profiles_json).read_text())
    names = chosen or sorted(document["profiles"])
    lines = [f"/* Generated from {Path(profiles_json).name}. Do not edit. */"]
    lines += [f"static void meets_{name}(void **state);" for name in names]
    for name in names:
        lines += profile_test(registry, document, name)
    lines.append(f"#define PROFILE_TESTS {', '.join(f'API_TEST(meets_{n})' for n in names)}\n")
    Path(output).write_text("\n".join(lines))


if __name__ == "__main__":
    main(*sys.argv[1:])
