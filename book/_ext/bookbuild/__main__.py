"""The commands behind the Makefile's targets."""

import argparse
import subprocess
import sys

from bookbuild import execution, notebooks


def build_site() -> None:
    execution.fill_cache()
    command = "from jupyter_book.cli.main import main; main()"
    options = ["--warningiserror", "--nitpick", "--keep-going", "--quiet"]
    subprocess.run([sys.executable, "-c", command, "build", notebooks.ROOT, *options], check=True)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bookbuild")
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("site", help="run the chapters and build _build/html")
    refresh = commands.add_parser("refresh", help="run chapters and store their outputs in place")
    refresh.add_argument("chapter", nargs="?", default="", help="the start of a chapter's name")
    arguments = parser.parse_args()
    try:
        if arguments.command == "refresh":
            execution.for_each(execution.refresh, notebooks.chapter_paths(arguments.chapter))
        else:
            build_site()
    except (ValueError, RuntimeError, subprocess.CalledProcessError) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
