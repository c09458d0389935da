"""Reads the timeline that SCORIA_DEBUG=trace writes."""

import json
from pathlib import Path

# What any worker can do while the others do the same.
PARALLEL_SPANS = {"geometry", "tile", "empty tile"}


def serial_share(timeline: Path, frames: int) -> float:
    """The share of one worker's last frames that more workers could not have taken over."""
    content = json.loads(timeline.read_text())
    events = content["traceEvents"] if isinstance(content, dict) else content
    spans = [event for event in events if event["ph"] == "X"]
    # A frame is one submission, and the very last may be the read-back.
    starts = sorted(span["ts"] for span in spans if span["name"] == "submission")[-frames:-1]
    # A job that runs out of segments draws tiles meanwhile, so spans nest.
    parallel, covered_until = 0.0, starts[0]
    for span in sorted(spans, key=lambda span: float(span["ts"])):
        if span["name"] in PARALLEL_SPANS and starts[0] <= span["ts"] < starts[-1]:
            end = max(span["ts"] + span["dur"], covered_until)
            parallel += end - max(span["ts"], covered_until)
            covered_until = end
    return float(1 - parallel / (starts[-1] - starts[0]))
