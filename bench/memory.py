#!/usr/bin/env python3
"""Measures the language server's memory over many edits to latency.py's file. It should stay level.

usage: memory.py LINES EDITS COMMAND...
The edits change a body, break it, add a definition under a name never used before, remove it, and change a comment.
Every 100th is followed by a pause, in which the entry point is checked.
"""

import json
import pathlib
import sys
import tempfile
import time

from latency import program
from lsp_client import Client


def variant(line: str, edit: int) -> str:
    return [
        line.replace("a + 1", f"a + {edit}"),
        line.replace("a + 1", "a + true"),
        line.replace("a + 1", "a + ("),
        f"{line} def fresh{edit} x = x + {edit}",
        f"{line} // {edit}",
    ][edit % 5]


def measure(size: int, edits: int, command: list[str]) -> dict[int, float]:
    """Returns the resident megabytes after each tenth of the edits."""
    lines = program("ansa", size).split("\n")
    row = min((n for n, line in enumerate(lines) if "a + 1" in line), key=lambda n: abs(n - len(lines) // 2))
    current, figures = lines[row], {}
    with tempfile.TemporaryDirectory() as root, Client(command, root) as client:
        uri = pathlib.Path(root, "large.ansa").as_uri()
        client.open(uri, "\n".join(lines))
        for edit in range(1, edits + 1):
            span = {"start": {"line": row, "character": 0}, "end": {"line": row, "character": len(current)}}
            current = variant(lines[row], edit)
            client.change(uri, {"range": span, "text": current})
            client.diagnostics(uri, lambda _: True, 120)
            client.at("hover", uri, row - 1, 6)
            if edit % 100 == 0:
                time.sleep(0.5)
            if edit % max(1, edits // 10) == 0:
                figures[edit] = round(client.megabytes("VmRSS"), 1)
    return figures


if __name__ == "__main__":
    if len(sys.argv) < 4:
        sys.exit(__doc__)
    print(json.dumps(measure(int(sys.argv[1]), int(sys.argv[2]), sys.argv[3:])))
