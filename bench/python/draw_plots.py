"""Draws the plots given as JSON on standard input (see Plot in harness/suite.ts), each to its `path`."""
import json
import sys
from itertools import cycle
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter


def draw(plot: dict[str, Any]) -> None:
    figure = Figure(figsize=(7.5, 3.8), layout="constrained")
    axes = figure.subplots()
    for series, marker in zip(plot["series"], cycle("osD^vP*X")):
        xs, ys = zip(*series["points"])
        (line,) = axes.plot(xs, ys, marker=marker, markersize=5, label=series["name"])
        if "spreads" in series:
            axes.errorbar(xs, ys, series["spreads"], fmt="none", ecolor=line.get_color(), capsize=2)
    axes.set(title=plot["title"], xlabel=plot["x"]["label"], ylabel=plot["y"]["label"])
    for name, axis in (("x", axes.xaxis), ("y", axes.yaxis)):
        if plot[name].get("log"):
            axes.set(**{f"{name}scale": "log"})
            low, high = axis.get_data_interval()
            # Over many decades, two labels for each would overlap.
            axis.set_major_locator(LogLocator(subs=(1,) if high > 1000 * low else (1, 3)))
            axis.set_minor_formatter(NullFormatter())
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right center", frameon=False, fontsize="small")
    figure.savefig(plot["path"], metadata={"Date": None})


if __name__ == "__main__":
    # Text stays text, and the same figures give the same file.
    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "lshnet"})
    for each in json.load(sys.stdin):
        draw(each)
