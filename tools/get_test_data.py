"""Download the public data that the tests use, with its licences.

python tools/get_test_data.py FOLDER

tools/test_data.txt lists each file with its SHA-256 and its address. Files that are there already are kept.
"""

import argparse
from pathlib import Path

import pooch


def download(folder, registry=Path(__file__).with_name("test_data.txt")):  # noqa: B008
    files = pooch.create(folder, base_url="", retry_if_failed=2)
    files.load_registry(registry)
    for name in files.registry_files:
        if not Path(folder, name).exists():
            files.fetch(name)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder.resolve()
    download(folder)
    print(f"Now run: SAS_VALIDATION_TEST_DATA={folder} make test")
