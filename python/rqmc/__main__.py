"""`python -m rqmc`: where the installed C++ files are."""

import argparse

from ._install import cmake_dir, get_include, info


def _main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m rqmc", description="Describe the installation."
    )
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument("--include-dir", action="store_true", help="print the headers' folder")
    choice.add_argument("--cmake-dir", action="store_true", help="print the value for rqmc_DIR")
    asked = parser.parse_args()
    print(get_include() if asked.include_dir else cmake_dir() if asked.cmake_dir else info())


if __name__ == "__main__":
    _main()
