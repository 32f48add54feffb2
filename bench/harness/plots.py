"""Recall against queries a second."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, NullLocator

from harness.peers import OURS, PEERS
from harness.search_tables import Outcome

TITLES = {"single": "one query a call", "batch": "batches of 1,000"}
PALETTE = ("#0b63c5", "#8fb8e8", "#c4302b", "#d9730d", "#2e8b57", "#b59a00", "#7d7d7d", "#8a5fbf")
COLOURS = dict(zip([OURS, *(peer.label for peer in PEERS)], PALETTE, strict=True))
RECALLS = (0.95, 0.99)
RECALL_TICKS = (0.9, 0.95, 0.98, 0.99, 0.995)


def draw_search(outcomes: Sequence[Outcome], file: Path) -> None:
    """One column for each data set, and one row for each mode."""
    figure = Figure(figsize=(3.4 * len(outcomes) + 0.6, 6.2), layout="constrained")
    grid = figure.subplots(len(TITLES), len(outcomes), squeeze=False, sharex=True)
    lines = {}
    for row, (mode, title) in zip(grid, TITLES.items(), strict=True):
        for axes, outcome in zip(row, outcomes, strict=True):
            for name, curves in outcome.curves.items():
                if curve := [point for point in curves[mode] if 0.85 < point[0] < 0.997]:
                    style = {"color": COLOURS[name], "linewidth": 2.5 if name == OURS else 1.3}
                    (lines[name],) = axes.plot(*zip(*curve, strict=True), ".-", **style)
            for recall in RECALLS:
                axes.axvline(recall, color="#cccccc", linewidth=0.8, zorder=0)
            axes.set(title=f"{outcome.data}, {title}", xscale="logit", yscale="log")
            axes.set_xticks(RECALL_TICKS, [str(tick) for tick in RECALL_TICKS])
            axes.xaxis.set_minor_locator(NullLocator())
            axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axes.yaxis.set_major_formatter(FuncFormatter(lambda speed, _: f"{speed:,.0f}"))
            axes.yaxis.set_minor_formatter(NullFormatter())
            axes.grid(axis="y", color="#eeeeee")
            axes.spines[["top", "right"]].set_visible(False)
        row[0].set_ylabel("queries a second, one thread")
    for axes in grid[-1]:
        axes.set_xlabel("recall@10")
    columns = 2 * len(outcomes)
    figure.legend(lines.values(), lines, loc="outside upper center", ncols=columns, frameon=False)
    file.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(file, dpi=110)
