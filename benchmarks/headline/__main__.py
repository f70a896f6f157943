"""Measure the headline figures, and print them beside those of docs/benchmarks.md.

It takes under ten minutes on two cores. Run it alone, since other work would spoil the speeds.
"""

from benchmarks import common
from benchmarks.headline.costs import costs
from benchmarks.headline.scores import scores

if __name__ == "__main__":
    common.main(scores, costs)  # In this order, the kernels are compiled before they are timed.
