"""False passes, coverage and power, on simulated data.

python benchmarks/calibration.py [PART ...] [--runs 200] [--write]

Each file calibration_of_PART.py is a part. Its ``measure(arguments, pool)`` returns a section in Markdown and
a list of the rates that are out of bounds, and its ``add_arguments(parser)``, if it has one, adds its flags.
With --write, the section goes to docs/error_rates/PART.md, which docs/error_rates.md includes.

The exit status is 1 if a rate of false positives is above 0.075, or a coverage below 0.9, beyond sampling
error, where the result gives no warning.
"""

import argparse
import importlib
import shlex
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from threadpoolctl import threadpool_limits

HERE = Path(__file__).resolve().parent
PAGES = HERE.parent / "docs" / "error_rates"


def find_parts():
    parts = {}
    for file in sorted(HERE.glob("calibration_of_*.py")):
        parts[file.stem.removeprefix("calibration_of_")] = importlib.import_module(file.stem)
    return parts


def parse_arguments(parts):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(parts)}; all by default")
    parser.add_argument("--runs", type=int, default=200, help="simulated studies for each rate")
    parser.add_argument("--jobs", type=int, help="processes; one for each core by default")
    parser.add_argument("--write", action="store_true", help="replace the parts' pages")
    for name, part in parts.items():
        if hasattr(part, "add_arguments"):
            part.add_arguments(parser.add_argument_group(name))
    arguments = parser.parse_args()
    for name in arguments.parts:
        if name not in parts:
            parser.error(f"there is no part {name!r}: choose from {', '.join(parts)}")
    return arguments


def write_page(name, section):
    command = shlex.join(["python", "benchmarks/calibration.py", *sys.argv[1:]])
    PAGES.mkdir(exist_ok=True)
    (PAGES / f"{name}.md").write_text(f"{section.rstrip()}\n\nMade by `{command}`.\n", "utf-8")


def main():
    parts = find_parts()
    arguments = parse_arguments(parts)
    faults = []
    with ProcessPoolExecutor(arguments.jobs, initializer=threadpool_limits, initargs=(1,)) as pool:
        for name in arguments.parts or parts:
            section, found = parts[name].measure(arguments, pool)
            print(section, flush=True)
            faults += found
            if arguments.write:
                write_page(name, section)
    print("Out of bounds beyond sampling error:", *(faults or ["none"]), sep="\n")
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
