"""One step after another, beside Bullet's Dantzig solver."""

from pathlib import Path

import control
import harness
import numpy as np
from harness import WORK, compile_c, duration, output
from problems import ROOT

STEPS, PASSES, SEED = 600, 5, 11
CONTACT = [("stack", 3), ("stack", 10), ("stack", 25)]
CONTACT += [("chain", 8), ("chain", 20), ("chain", 43)]
FRICTION = [("stack", 4), ("stack", 8), ("chain", 4)]
CONTROL = [("masses", 10), ("masses", 30), ("masses", 100), ("aircraft", 20)]


def sequences() -> None:
    folder = ROOT / "benchmarks/loops"
    bullet = output("pkg-config", "--cflags", "--libs", "bullet-float64")
    flags = [*bullet.replace("-I/", "-isystem/").split(), "-lstdc++"]
    contact = compile_c("contact", [folder / "contact.c"])
    ours = compile_c("steps", [folder / "main.c", folder / "run_gnlcp.c"])
    peer = compile_c("dantzig", [folder / "main.c", folder / "run_dantzig.cpp"], *flags)
    columns = "Median", "99th", "Worst", "Failed"
    ratios = "Ratio: median", "Ratio: 99th", "Ratio: worst", "Dantzig failed"
    harness.table("Sequences", "Sequence", "n", *columns, *ratios)
    for (kind, size), mu in [(c, 0) for c in CONTACT] + [(c, 0.5) for c in FRICTION]:
        name = kind + (" with friction" if mu else "")
        file = WORK / "sequence.bin"
        output(contact, kind, size, mu, STEPS, file, SEED)
        compare(name, file, ours, peer)
    for kind, horizon in CONTROL:
        file = WORK / f"{kind}{horizon}.bin"
        control.write(kind, horizon, STEPS, SEED, file)
        compare(kind, file, ours, peer)


def compare(name: str, file: Path, ours: Path, peer: Path) -> None:
    *times, _, failed = map(float, output(ours, file, PASSES).split())
    *others, _, others_failed = map(float, output(peer, file, PASSES).split())
    ratios = [f"{other / time:.2g}" for time, other in zip(times, others)]
    n = int(np.fromfile(file, count=1)[0])
    own = [*map(duration, times), int(failed)]
    harness.row([name, n, *own, *ratios, int(others_failed)])
