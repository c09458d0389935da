"""The parts of Vulkan's registry, vk.xml, that the API generators use."""

import xml.etree.ElementTree as ElementTree
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

BANNER = "/* Generated from vk.xml. Do not edit. */"


@dataclass
class Member:
    name: str
    type: str
    declaration: str
    limit_type: str = ""  # of a property: "max", "min", "bitmask", "range" and so on


@dataclass
class Struct:
    name: str
    structure_type: str
    extends: list[str]
    members: list[Member]  # without sType and pNext
    aliases: list[str] = field(default_factory=list)

    @property
    def names(self) -> list[str]:
        """Promotion gives a structure a new name, and makes the old one an alias."""
        return [self.name, *self.aliases]


@dataclass
class Command:
    name: str
    canonical_name: str  # the command that this one is an alias of, or its own name
    first_parameter_type: str


@dataclass
class Requirement:
    """Names that a version or extension brings, provided that `depends` is met."""

    depends: str  # names joined by "+" (and) and "," (or); empty if unconditional
    commands: list[str]
    types: list[str]
    formats: list[str]


@dataclass
class Interface:
    """A core version or an extension."""

    name: str
    requirements: list[Requirement]
    kind: str = "core"  # or "instance" or "device"
    platform: str = ""
    promoted_to: str = ""
    spec_version_macro: str = ""


def _is_for_vulkan(element: Element, attribute: str = "api") -> bool:
    return "vulkan" in element.get(attribute, "vulkan").split(",")


def _text(element: Element, path: str) -> str:
    return element.findtext(path) or ""


def _parse_member(element: Element) -> Member:
    for comment in element.findall("comment"):
        element.remove(comment)
    declaration = " ".join("".join(element.itertext()).split())
    limit_type = element.get("limittype", "").split(",")[0]
    return Member(_text(element, "name"), _text(element, "type"), declaration, limit_type)


def _parse_struct(element: Element) -> Struct:
    members = [member for member in element.findall("member") if _is_for_vulkan(member)]
    return Struct(
        name=element.attrib["name"],
        structure_type=members[0].get("values", ""),
        extends=element.get("structextends", "").split(","),
        members=[m for m in map(_parse_member, members) if m.name not in ("sType", "pNext")],
    )


def _parse_requirement(element: Element) -> Requirement:
    conditions = [element.get(key) for key in ("depends", "feature", "extension")]
    return Requirement(
        depends="+".join(f"({condition})" for condition in conditions if condition),
        commands=[command.attrib["name"] for command in element.findall("command")],
        types=[entry.attrib["name"] for entry in element.findall("type")],
        formats=[entry.attrib["name"] for entry in element.findall("enum[@extends='VkFormat']")],
    )


def _parse_interface(element: Element) -> Interface:
    enums = [enum.attrib["name"] for enum in element.findall("require/enum")]
    # Some registries guard an extension's names, but do not mark the extension itself.
    has_guarded_names = all("protect" in enum.attrib for enum in element.findall(
        "require/enum[@extends='VkStructureType']") or [element])
    return Interface(
        name=element.attrib["name"],
        requirements=[
            _parse_requirement(r) for r in element.findall("require") if _is_for_vulkan(r)
        ],
        kind=element.get("type", "core"),
        platform=element.get("platform", "provisional" if has_guarded_names else ""),
        promoted_to=element.get("promotedto", ""),
        spec_version_macro=next((name for name in enums if name.endswith("_SPEC_VERSION")), ""),
    )


def _final_targets(elements: list[Element]) -> dict[str, str]:
    """Each alias, and what it stands for in the end: an alias may be of another."""
    targets = {e.attrib["name"]: e.attrib["alias"] for e in elements if "alias" in e.attrib}
    for name in targets:
        while targets[name] in targets:
            targets[name] = targets[targets[name]]
    return targets


class Registry:
    def __init__(self, path: str) -> None:
        root = ElementTree.parse(path).getroot()
        self.versions = {
            element.attrib["name"]: _parse_interface(element)
            for element in root.findall("feature")
            if _is_for_vulkan(element)
        }
        self.extensions = {
            element.attrib["name"]: _parse_interface(element)
            for element in root.findall("extensions/extension")
            if _is_for_vulkan(element, "supported")
        }
        self.first_formats = [element.attrib["name"]
                              for element in root.findall("enums[@name='VkFormat']/enum")]
        self.format_aliases = _final_targets(root.findall(".//enum[@extends='VkFormat']"))
        self.structs: dict[str, Struct] = {}
        self.commands: dict[str, Command] = {}
        self._read_structs(root)
        self._read_commands(root)

    def _read_structs(self, root: Element) -> None:
        elements = [e for e in root.findall("types/type[@category='struct']") if _is_for_vulkan(e)]
        for element in elements:
            if "alias" not in element.attrib:
                self.structs[element.attrib["name"]] = _parse_struct(element)
        for name, target in _final_targets(elements).items():
            if target in self.structs:
                self.structs[name] = self.structs[target]
                self.structs[name].aliases.append(name)

    def _read_commands(self, root: Element) -> None:
        elements = [e for e in root.findall("commands/command") if _is_for_vulkan(e)]
        for element in elements:
            if "alias" not in element.attrib:
                name = _text(element, "proto/name")
                self.commands[name] = Command(name, name, _text(element, "param/type"))
        for name, target in _final_targets(elements).items():
            self.commands[name] = Command(name, target, self.commands[target].first_parameter_type)

    def portable_interfaces(self) -> list[Interface]:
        """Those that vulkan_core.h declares."""
        extensions = [e for e in self.extensions.values() if not e.platform]
        return [*self.versions.values(), *extensions]

    def structs_of(self, interfaces: list[Interface]) -> list[Struct]:
        """The structures with an sType that the interfaces bring, each once."""
        names = [name for i in interfaces for r in i.requirements for name in r.types]
        structs = [self.structs[name] for name in names if name in self.structs]
        return list({s.name: s for s in structs if s.structure_type}.values())
