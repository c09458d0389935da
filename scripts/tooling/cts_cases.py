"""Chooses the conformance cases to run, and knows which are expected to fail."""

import fnmatch
import heapq
import random
import re
import tomllib
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from . import UsageError
from .deqp import Deqp

PREFIX = "dEQP-VK."
PATTERN = re.compile(r"[\w.*-]+", re.ASCII)
# The parts of a name, after the prefix, that make the groups of a proportional sample.
GROUP_DEPTHS = (2, 3)


def read_list(path: Path) -> list[str]:
    names = []
    for number, line in enumerate(path.read_text(errors="replace").splitlines(), 1):
        name = line.partition("#")[0].strip()
        if name and not (name.startswith(PREFIX) and PATTERN.fullmatch(name)):
            raise UsageError(f"{path}:{number}: {name[:80]!r} is not the name of a case")
        if name:
            names.append(name)
    return names


def read_patterns(arguments: Iterable[str]) -> list[str]:
    """Each argument is a file of names and patterns, or is one itself."""
    patterns = []
    for argument in arguments:
        if PATTERN.fullmatch(argument) and argument.startswith(PREFIX):
            patterns.append(argument)
        elif Path(argument).exists():
            patterns += read_list(Path(argument))
        elif PATTERN.fullmatch(argument) and not argument.endswith(".txt"):
            patterns.append(PREFIX + argument)
        else:
            raise UsageError(f"'{argument}' is neither a file nor a pattern of case names")
    return patterns


class CaseSet:
    """Names, and patterns in which * stands for any text."""

    def __init__(self, patterns: Iterable[str]) -> None:
        self.names = set(patterns)
        self.wildcards = sorted(name for name in self.names if "*" in name)
        self.names.difference_update(self.wildcards)
        self._regex = re.compile("|".join(map(fnmatch.translate, self.wildcards)) or "(?!)")

    def __contains__(self, case: str) -> bool:
        return case in self.names or self._regex.match(case) is not None


def expand(deqp: Deqp, wanted: CaseSet) -> list[str]:
    """Sorted, so that the cases of a group, whose set-up is costly, share a process."""
    found = deqp.list_cases(wanted.wildcards) if wanted.wildcards else []
    for pattern in wanted.wildcards:
        if not any(fnmatch.fnmatchcase(case, pattern) for case in found):
            raise UsageError(f"no case matches '{pattern}'")
    return sorted(wanted.names.union(found))


def sample(cases: list[str], count: int, seed: int) -> list[str]:
    return sorted(random.Random(seed).sample(cases, min(count, len(cases))))


def groups_of(case: str) -> list[tuple[int, str]]:
    parts = case.split(".")[1:-1]
    return [(depth, ".".join(parts[:depth])) for depth in GROUP_DEPTHS]


def sample_like(cases: list[str], model: list[str], count: int, seed: int) -> list[str]:
    """Each group has about the share that it has in the model, as far as its cases last."""
    sizes = Counter(group for case in cases for group in groups_of(case))
    shares = Counter(group for case in model for group in groups_of(case))
    generator = random.Random(seed)
    # Each case arrives after a random time, which is shorter the more it weighs.
    arrivals = [(generator.expovariate(weight), case) for case in cases
                if (weight := sum(shares[group] / sizes[group] for group in groups_of(case)))]
    return sorted(case for _, case in heapq.nsmallest(count, arrivals))


def read_expected_failures(path: Path) -> CaseSet:
    try:
        entries = tomllib.loads(path.read_text()).get("failure", [])
    except tomllib.TOMLDecodeError as error:
        raise UsageError(f"{path}: {error}") from error
    patterns: list[str] = []
    for number, entry in enumerate(entries, 1):
        if not isinstance(entry, dict) or not isinstance(entry.get("cases"), list):
            raise UsageError(f"{path}: failure {number} has no list of cases")
        if not str(entry.get("reason", "")).strip():
            raise UsageError(f"{path}: failure {number} gives no reason")
        patterns += map(str, entry["cases"])
    return CaseSet(patterns)
