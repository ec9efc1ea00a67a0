"""Draws the first table of docs/benchmarks.md, so that the two cannot disagree."""

import re

from problems import ROOT


def chart() -> None:
    from matplotlib.figure import Figure

    page = (ROOT / "docs/benchmarks.md").read_text()
    first = page[page.index("\n|") :].split("\n\n")[0]
    rows = re.findall(r"^\| \[(.*?)\]\S* \| (.*?) \| ([\d.]+) \|", first, re.M)
    labels = [f"{problems}; {peer}" for problems, peer, _ in rows]
    ratios = [float(ratio) for *_, ratio in rows]

    figure = Figure(figsize=(9, 0.9 + 0.3 * len(rows)), layout="constrained")
    axes = figure.subplots()
    colours = ["tab:blue" if ratio >= 1 else "tab:orange" for ratio in ratios]
    bars = axes.barh(labels, [ratio - 1 for ratio in ratios], left=1, color=colours)
    axes.bar_label(bars, [text for *_, text in rows], padding=3)
    axes.axvline(1, color="black", linewidth=0.8)
    axes.set(xscale="log", xlim=(min(ratios) / 2.5, max(ratios) * 2.5))
    axes.set(ylim=(len(rows) - 0.4, -0.6), xlabel="the peer's time over ours")
    axes.xaxis.set_major_formatter("{x:g}")
    figure.savefig(str(ROOT / "docs/images/overview.png"), dpi=100)
