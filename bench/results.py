"""Google Benchmark's JSON, as kqbx_bench and peers.py write it."""

import json
import re
import statistics
from dataclasses import dataclass
from pathlib import Path
from typing import Any

FORMAT = 1
SECONDS = {"ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1.0}


class BadFile(Exception):
    pass


@dataclass(frozen=True)
class Run:
    label: str
    context: dict[str, Any]
    benchmarks: dict[str, dict[str, float]]  # the medians of each one's seconds and counters
    errors: dict[str, str]
    values: dict[str, list[float]]  # the results of those that give them

    def describe(self) -> str:
        c = self.context
        text = f"{self.label}: {c['back_end']}, {c['threads']} threads, commit {c['commit']}"
        if int(c.get("ranks", 1)) > 1:
            text += f", on each of {c['ranks']} ranks"
        if "peak_flops" not in c:
            return text
        flops, bandwidth = float(c["peak_flops"]) / 1e9, float(c["peak_bandwidth"]) / 1e9
        return f"{text}, peaks {flops:.0f} GFlop/s and {bandwidth:.1f} GB/s"


def read_run(path: Path) -> Run:
    try:
        data = json.loads(path.read_text())
        if int(data["context"]["format"]) > FORMAT:
            raise BadFile(f"{path} has the format {data['context']['format']}, of a later kqbx")
        repeats: dict[str, list[dict[str, float]]] = {}
        errors = {}
        values = {}
        for entry in data["benchmarks"]:
            name = re.sub(r"/(min_time:|iterations:|manual_time).*", "", entry["name"])
            if entry.get("error_occurred"):
                errors[name] = entry["error_message"]
            elif entry["run_type"] == "iteration":
                numbers = {k: float(v) for k, v in entry.items() if isinstance(v, int | float)}
                numbers["seconds"] = entry["real_time"] * SECONDS[entry["time_unit"]]
                repeats.setdefault(name, []).append(numbers)
                if "label" in entry:
                    values[name] = [float(word) for word in entry["label"].split()]
        medians = {
            name: {key: statistics.median(r[key] for r in all_of) for key in all_of[0]}
            for name, all_of in repeats.items()
        }
        run = Run(path.stem, data["context"], medians, errors, values)
        run.describe()
        return run
    except OSError as error:
        raise BadFile(f"cannot read {path}: {error.strerror}") from error
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise BadFile(f"{path} is not a result of ./run bench ({error!r})") from error
