"""False passes, coverage and power, on simulated data.

python benchmarks/calibration.py [PART ...] [--runs 200] [--write] [--nulls shuffle ...] [--sizes 4 8,1]

With --write, each part replaces its section of docs/error_rates.md. The exit status is 1 if a rate of false
positives is above 0.075, or a coverage below 0.9, beyond sampling error, where the result gives no warning.
"""

import argparse
import re
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import calibration_of_match
from threadpoolctl import threadpool_limits

PARTS = {"match": calibration_of_match}
PAGE = Path(__file__).parents[1] / "docs" / "error_rates.md"
OPENING = """# Error rates

`python benchmarks/calibration.py --write` makes this page. All data here is simulated, and alpha is 0.05.
Cells are in percent. One is empty where fewer than 20 runs gave a value.
"""


def write_section(text):
    heading = text.splitlines()[0]
    sections = re.split(r"\n(?=## )", PAGE.read_text("utf-8"))[1:] if PAGE.exists() else []
    by_heading = {section.splitlines()[0]: section for section in sections} | {heading: text}
    PAGE.write_text("\n".join([OPENING, *by_heading.values()]), "utf-8")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--write", action="store_true")
    parser.add_argument("--nulls", nargs="+", default=calibration_of_match.ROWS)
    parser.add_argument("--measures", nargs="+", default=["sas", "pearson"])
    parser.add_argument("--sizes", nargs="+", default=["1", "2", "4", "8", "20", "8,1"])
    parser.add_argument("--jobs", type=int)
    arguments = parser.parse_args()
    faults = []
    with ProcessPoolExecutor(arguments.jobs, initializer=threadpool_limits, initargs=(1,)) as pool:
        for name in arguments.parts or PARTS:
            text, found = PARTS[name].measure(arguments, pool)
            print(text, flush=True)
            faults += found
            if arguments.write:
                write_section(text)
    print("Out of bounds beyond sampling error:", *(faults or ["none"]), sep="\n")
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
