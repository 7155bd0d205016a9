#!/usr/bin/env python3
"""Times `ansa check` on long data, and on data that grows for ever.

usage: data.py ANSA [ELEMENTS]
"""

import json
import os
import subprocess
import sys
import time

LIST = 'import "std/list" as List\n'
BUDGET = ["--timeout", "10", "--memory", "1024"]


def programs(size: int) -> dict[str, str]:
    build = f"{LIST}def main = let xs = List.range 1 {size} in "
    return {
        "build, compare, show and drop a list": build + 'assert xs != xs @ [0] && show xs != ""',
        "reverse it twice and compare": build + "assert List.reverse (List.reverse xs) == xs",
        "the same, in a cell": build + "let c = ref xs in assert List.reverse (List.reverse !c) == xs",
        "a list that grows for ever": "def grow xs = assert xs != [2]; grow (1 :: xs)\ndef main = grow []",
        "a string that doubles for ever": 'def grow s = grow (s ^ s)\ndef main = grow "a"',
    }


def measure(ansa: str, program: str) -> str:
    start = time.perf_counter()
    command = [ansa, "check", "--json", *BUDGET, "-"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as check:
        assert check.stdin and check.stdout
        check.stdin.write(program.encode())
        check.stdin.close()
        entry = json.load(check.stdout)["files"][0]["entries"][0]
        megabytes = os.wait4(check.pid, 0)[2].ru_maxrss // 1024
    return f"{time.perf_counter() - start:.2f} s | {megabytes} MB | {entry.get('reason', entry['state'])}"


def main() -> None:
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    size = int(sys.argv[2]) if len(sys.argv) == 3 else 1_000_000
    for name, program in programs(size).items():
        print(f"| {name} | {measure(sys.argv[1], program)} |")


if __name__ == "__main__":
    main()
