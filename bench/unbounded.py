#!/usr/bin/env python3
"""Times `ansa check` on generated programs with one to three handlers around unbounded recursion or a tower.

usage: unbounded.py ANSA COUNT [FIRST_SEED]        LIMIT_S bounds one run (default 10)
       unbounded.py --show SEED
"""

import json
import os
import random
import subprocess
import sys
import time

LIMIT = os.environ.get("LIMIT_S", "10")
PRELUDE = """\
effect get
effect set
effect flip
effect tick
effect ask
effect raise : int -> never
handler state = { return x = fun _ -> x, get _ k = fun s -> k s s, set s k = fun _ -> k () s }
def twice f x = f (f x)
"""
GROW = "def grow f = if any bool then f else grow (fun x -> {})\ndef go x = grow a2 x"
TREE = "def walk x = if any bool then x else a0 (walk (a1 (walk (a2 x))))\n"
SHAPES = {
    "loop": "def go x = if any bool then x else go (a0 (a1 (a2 x)))",
    "linear": "def go x = if any bool then x else a0 (go (a1 (a2 x)))",
    "tree": TREE + "def go x = walk x",
    "mutual": "def go x = if any bool then x else a0 (odd (a1 x))\ndef odd x = if any bool then a2 x else go (go x)",
    "growing": GROW.format("a0 (f (a1 x))"),
    "doubling": GROW.format("f (a0 (f (a1 x)))"),
    "diverging": "def spin f x = if f x == 9 then x else spin (fun y -> f (a0 (f y))) (a1 x)\ndef go x = spin a2 x",
    "tower": "def go x = twice twice twice twice twice (fun y -> a0 (a1 y)) (a2 x)",
    "tower over tree": TREE + "def go x = twice twice twice twice walk x",
}
# In these, `M` is the modulus, `C` a constant below it, and `OUTER` a use of a handler further out.
ACTIONS = {
    "state": ["set ((get () + C) % M); x", "set (get () * 2 % M); x", "(x + get ()) % M", "let s = get () in set x; s"],
    "flip": ["if flip () then x else (x + C) % M", "if flip () then x else x * 2 % M", "flip (); x"],
    "tick": ["tick x; x", "tick C; x"],
    "ask": ["(x + ask ()) % M"],
    "raise": ["if x == C then raise x else x"],
}
HANDLERS = {
    "state": ["(with state handle BODY) 0", "(with state handle let y = BODY in (y + get ()) % M) 0"],
    "flip": [
        "with { flip _ k = OUTER (k true + k false) % M } handle BODY",
        "with { flip _ k = OUTER k true * k false % M } handle BODY",
        "with { flip _ k = OUTER k true; k false } handle BODY",
        "with { flip _ k = OUTER let a = k true in let b = k false in if a < b then b else a } handle BODY",
        "with { flip _ k = OUTER let a = k true in if a == 0 then k false else a } handle BODY",
    ],
    "tick": ["with { tick n k = OUTER (k () + n) % M } handle BODY"],
    "ask": ["with { ask _ k = OUTER k 1 } handle BODY"],
    "raise": ["with { raise n _ = OUTER (n + 1) % M } handle BODY"],
}
USES = {"state": "set ((get () + 1) % M);", "flip": "flip ();", "tick": "tick 1;", "ask": "ask ();", "raise": ""}


def program(seed: int) -> tuple[str, str]:
    """Returns the name of its shape, and its text."""
    rng = random.Random(seed)
    modulus, shape = rng.randint(2, 5), rng.choice(list(SHAPES))
    effects = rng.sample(list(HANDLERS), rng.randint(1, 3))
    lines = []
    for index in range(3):
        guard = f"assert x != {rng.randint(0, modulus)}; " if rng.random() < 0.15 else ""
        action = rng.choice(ACTIONS[rng.choice(effects)]).replace("C", str(rng.randrange(1, modulus)))
        lines.append(f"def a{index} x = {guard}{action}")
    body = "go 0"
    for index, effect in enumerate(effects):
        outer = rng.choice(["", *(USES[other] for other in effects[index + 1 :])])
        body = rng.choice(HANDLERS[effect]).replace("OUTER", outer).replace("BODY", body)
    lines += [SHAPES[shape], f"def main = let r = {body} in assert r != {rng.randint(0, modulus)}; r\n"]
    return shape, PRELUDE + "\n".join(lines).replace("M", str(modulus))


def seconds(ansa: str, text: str) -> float:
    """The wall time of the whole process, or infinity if it gives no exact answer."""
    start = time.perf_counter()
    command = [ansa, "check", "--json", "--timeout", LIMIT, "-"]
    output = subprocess.run(command, input=text, capture_output=True, text=True, check=False).stdout
    elapsed = time.perf_counter() - start
    return elapsed if json.loads(output)["files"][0]["entries"][0]["complete"] else float("inf")


def main() -> None:
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    if sys.argv[1] == "--show":
        print(program(int(sys.argv[2]))[1], end="")
        return
    first = int(sys.argv[3]) if len(sys.argv) > 3 else 0
    times: dict[str, dict[int, float]] = {shape: {} for shape in [*SHAPES, "all"]}
    for seed in range(first, first + int(sys.argv[2])):
        shape, text = program(seed)
        times[shape][seed] = times["all"][seed] = seconds(sys.argv[1], text)
    print("| recursion | programs | median, ms | over 1 s | of those, unknown | their seeds |")
    for shape, by_seed in filter(lambda row: row[1], times.items()):
        median = sorted(by_seed.values())[len(by_seed) // 2]
        slow = [seed for seed, taken in by_seed.items() if taken > 1]
        unknown = sum(by_seed[seed] == float("inf") for seed in slow)
        print(f"| {shape} | {len(by_seed)} | {1000 * median:.0f} | {len(slow)} | {unknown} | {slow} |")


if __name__ == "__main__":
    main()
