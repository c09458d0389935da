"""The part of Vulkan's registry that support.toml declares."""

import re
import tomllib
from dataclasses import replace
from pathlib import Path

from registry import Interface, Member, Registry, Struct


def window_system(extension: Interface) -> str:
    return "headless" if extension.name == "VK_EXT_headless_surface" else extension.platform


def without_arrays(struct: Struct) -> Struct:
    """An array that the application provides follows its count, and the driver fills it by hand."""
    pointers = [i for i, member in enumerate(struct.members) if "*" in member.declaration]
    return replace(struct, members=[member for i, member in enumerate(struct.members)
                                    if i not in pointers and i + 1 not in pointers])


class Support:
    """The supported part of the registry."""

    def __init__(self, registry: Registry, path: Path, platforms: list[str]) -> None:
        declared = tomllib.loads(path.read_text())
        self.registry = registry
        self.features: list[str] = [
            name for table in ("versions", "extensions")
            for names in declared[table].values() for name in names
        ]
        self.with_all_commands: list[str] = declared["with_all_commands"]
        self.versions = [
            version
            for name, version in registry.versions.items()
            if re.sub(r"VK_\w+_VERSION", "VK_VERSION", name) in declared["versions"]
        ]
        named = [registry.extensions[name] for name in declared["extensions"]]
        self.extensions = [e for e in named if window_system(e) in ("", *platforms)]
        self.interfaces = self.versions + self.extensions
        self._keep_names_of_commands()

    def _keep_names_of_commands(self) -> None:
        """A newer registry may make a command the alias of one that the driver does not have."""
        offered = self.commands()
        stand_ins: dict[str, str] = {}
        for command in (self.registry.commands[name] for name in offered):
            if command.canonical_name not in offered:
                command.canonical_name = stand_ins.setdefault(command.canonical_name, command.name)

    def is_met(self, depends: str) -> bool:
        """Evaluates a dependency expression, whose operators apply from left to right."""
        names = {interface.name for interface in self.interfaces}
        value, operator = False, ","
        outer: list[tuple[bool, str]] = []
        for token in re.findall(r"[\w:]+|\S", depends):
            if token in ("+", ","):
                operator = token
            elif token == "(":
                outer.append((value, operator))
                value, operator = False, ","
            else:
                operand = token in names
                if token == ")":
                    operand = value
                    value, operator = outer.pop()
                value = value and operand if operator == "+" else value or operand
        return value or not depends

    def commands(self) -> dict[str, list[Interface]]:
        """Each command's name, and the interfaces that bring it."""
        commands: dict[str, list[Interface]] = {}
        for interface in self.interfaces:
            for requirement in interface.requirements:
                is_met = (self.is_met(requirement.depends)
                          or interface.name in self.with_all_commands)
                for name in requirement.commands if is_met else []:
                    commands.setdefault(name, []).append(interface)
        return commands

    def formats(self) -> set[str]:
        """The registry also describes those of later versions and of other extensions."""
        added = [name for interface in self.interfaces for requirement in interface.requirements
                 for name in requirement.formats]
        return {self.registry.format_aliases.get(name, name)
                for name in self.registry.first_formats + added}

    def structs_extending(self, base: str) -> list[Struct]:
        return [s for s in self.registry.structs_of(self.interfaces) if base in s.extends]

    def feature_structs(self) -> list[Struct]:
        core = self.registry.structs["VkPhysicalDeviceFeatures"]
        members = [Member(f"features.{m.name}", m.type, m.declaration) for m in core.members]
        head = self.registry.structs["VkPhysicalDeviceFeatures2"]
        return [
            Struct(head.name, head.structure_type, [], members),
            *self.structs_extending(head.name),
        ]

    def property_structs(self) -> list[Struct]:
        head = self.registry.structs["VkPhysicalDeviceProperties2"]
        structs = [without_arrays(struct) for struct in self.structs_extending(head.name)]
        return [head, *(struct for struct in structs if struct.members)]
