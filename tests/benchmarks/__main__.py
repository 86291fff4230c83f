"""Run the benchmarks, all or those named, and print a Markdown table."""

import sys
from importlib import import_module
from pathlib import Path

BENCHMARKS = sorted(
    {file.stem for file in Path(__file__).parent.glob("[a-z]*.py")} - {"measure", "bare_page", "screen"}
)

print("| Case | Workbench | Peer | Result | Target |\n|---|---|---|---|---|")
for name in sys.argv[1:] or BENCHMARKS:
    for row in import_module(f"tests.benchmarks.{name}").run():
        target = row.target if row.met else f"{row.target}: **missed**"
        print(f"| {row.case} | {row.ours} | {row.peer} | {row.result} | {target} |", flush=True)
