"""Reads the timeline that SCORIA_DEBUG=trace writes. Times are in microseconds."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any


@dataclass
class Span:
    name: str
    start: float
    end: float
    # Of a point on a graph, which is a span of no length.
    level: int = 0
    children: list["Span"] = field(default_factory=list)

    @property
    def duration(self) -> float:
        return self.end - self.start

    def find(self, name: str) -> Iterator["Span"]:
        """The outermost spans of this name within this one."""
        for child in self.children:
            if child.name == name:
                yield child
            else:
                yield from child.find(name)


def nest(spans: list[Span]) -> list[Span]:
    """Puts each of one thread's spans into the one around it, and returns the outermost."""
    root = Span("", 0, float("inf"))
    stack = [root]
    for span in sorted(spans, key=lambda span: (span.start, -span.end)):
        while (span.start + span.end) / 2 > stack[-1].end:
            stack.pop()
        stack[-1].children.append(span)
        stack.append(span)
    return root.children


def span_of(event: dict[str, Any]) -> Span:
    return Span(event["name"], event["ts"], event["ts"] + event.get("dur", 0),
                event.get("args", {}).get("level", 0))


def read_frames(timeline: Path, count: int) -> list[Span]:
    """The last frames on the queue's thread. Each runs from one submission to the next."""
    events = [event for event in json.loads(timeline.read_text()) if event["ph"] in "XC"]
    # The very last submission may be the read-back.
    wanted = [event for event in events if event["name"] == "submission"][-count - 2:-1]
    first, last = wanted[0], wanted[-1]
    submissions = nest([span_of(event) for event in events
                        if event["tid"] == first["tid"] and event["ts"] >= first["ts"]])
    return [Span("frame", one.start, following.start, children=[one])
            for one, following in pairwise(submissions) if following.start <= last["ts"]]
