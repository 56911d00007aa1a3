"""Sums up the reports that the emulator has written into the folders given."""

import json
import re
import sys
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from pathlib import Path

# Kokkos's own loops name kqbx too if they fill or copy its types.
OWN_KERNEL = re.compile(r"^(?!.*View(ValueFunctor|Fill|Copy|Remap)).*4kqbx")


@dataclass
class Census:
    compiled: set[str] = field(default_factory=set)
    ran: set[str] = field(default_factory=set)
    loops: dict[str, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))
    regions: dict[str, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))
    peak_bytes: int = 0

    def share_that_ran(self) -> float:
        return len(self.ran) / len(self.compiled)


def read_reports(*folders: Path) -> Census:
    census = Census()
    for path in (path for folder in folders for path in folder.rglob("*.json")):
        report = json.loads(path.read_text())
        census.compiled.update(filter(OWN_KERNEL.search, report["compiled"]))
        census.ran.update(filter(OWN_KERNEL.search, report["ran"]))
        census.peak_bytes = max(census.peak_bytes, report["peak_bytes"])
        for label, counts in report["loops"].items():
            longest = max(counts.pop("longest_thread"), census.loops[label]["longest_thread"])
            census.loops[label].update(counts)
            census.loops[label]["longest_thread"] = longest
        for region, visits in report["regions"].items():
            census.regions[region].update(visits)
    return census


def describe(census: Census, heaviest: int = 20) -> str:
    lines = [
        f"{len(census.ran)} of kqbx's {len(census.compiled)} device kernels ran: "
        f"{census.share_that_ran():.1%}"
    ]
    total = sum(counts["accesses"] for counts in census.loops.values())
    if total:
        lines += [
            "",
            "| loop | accesses | launches | threads that work | lanes a load | coalesced "
            "| longest thread |",
            "|---|---|---|---|---|---|---|",
        ]
        for label, c in sorted(census.loops.items(), key=lambda x: -x[1]["accesses"])[:heaviest]:
            lines.append(
                f"| `{label.removeprefix('kqbx::')}` | {c['accesses'] / total:.1%} "
                f"| {c['launches']} | {c['working_threads'] / c['threads']:.0%} "
                f"| {c['loads'] / max(c['warp_loads'], 1):.0f} "
                f"| {c['coalesced_loads'] / max(c['loads'], 1):.0%} | {c['longest_thread']:,} |"
            )
    return "\n".join(lines)


if __name__ == "__main__":
    print(describe(read_reports(*map(Path, sys.argv[1:]))))
