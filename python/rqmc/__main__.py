"""`python -m rqmc`: where the installed C++ files are."""

import argparse

from ._install import get_include, info


def _main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m rqmc", description="Describe the installation."
    )
    parser.add_argument("--include-dir", action="store_true", help="print the headers' folder")
    print(get_include() if parser.parse_args().include_dir else info())


if __name__ == "__main__":
    _main()
