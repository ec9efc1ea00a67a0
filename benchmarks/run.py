"""Runs the benchmarks that are named, or all, and prints their tables as Markdown."""

import sys

import chart
import diagnosing
import factoring
import interfaces
import programmes
import published
import realistic
import searching
import sequences
import tracing
import versus

PARTS = [published.published, programmes.programmes, diagnosing.diagnosis]
PARTS += [versus.corpus, versus.dense, versus.growth, sequences.sequences]
PARTS += [realistic.realistic, factoring.factoring, versus.sparse]
PARTS += [searching.solutions, tracing.traced, tracing.lanes, tracing.fixed]
PARTS += [interfaces.dotnet, interfaces.callbacks, interfaces.batches]
PARTS += [interfaces.command, chart.chart]
NAMES = [part.__name__ for part in PARTS]

if set(sys.argv[1:]) - set(NAMES):
    sys.exit(f"The benchmarks are: {', '.join(NAMES)}.")
for name in sys.argv[1:] or NAMES:
    PARTS[NAMES.index(name)]()
