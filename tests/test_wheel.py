"""The package works for a reader who has only the wheel and a downloaded chapter."""

import os
import subprocess
import venv
import zipfile

import pytest

from bookbuild import editions, lite, notebooks

RUN = """
import sys, metapop_lib, nbclient, nbformat
assert metapop_lib.__file__.startswith(sys.prefix), metapop_lib.__file__
nbclient.execute(nbformat.read(sys.argv[1], 4), timeout=600)
"""


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    return lite.build_wheel(tmp_path_factory.mktemp("wheel"))


def test_the_wheel_holds_every_module_the_example_data_and_py_typed(wheel):
    library = notebooks.ROOT / "metapop_lib"
    files = [p for p in library.rglob("*.*") if "__pycache__" not in p.parts]
    wanted = {path.relative_to(notebooks.ROOT).as_posix() for path in files}
    assert "metapop_lib/py.typed" in wanted
    assert any(name.startswith("metapop_lib/landscape/") and ".csv" in name for name in wanted)
    with zipfile.ZipFile(wheel) as archive:
        assert wanted <= set(archive.namelist())


def test_a_downloaded_chapter_runs_in_a_clean_environment(wheel, tmp_path):
    venv.create(tmp_path / "env", with_pip=True)
    programs = tmp_path / "env" / ("Scripts" if os.name == "nt" else "bin")
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    environment["PATH"] = f"{programs}{os.pathsep}{os.environ['PATH']}"

    def python(*arguments):
        command = [programs / "python", *arguments]
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True)
        assert done.returncode == 0, done.stderr.decode(errors="replace")[-3000:]

    pins = notebooks.ROOT / "constraints.txt"
    python("-m", "pip", "install", "--no-compile", "-c", pins, wheel, "ipykernel", "nbclient")
    # This chapter reads the example table, so it needs the package's data as well as its code.
    (chapter,) = notebooks.notebook_paths("15")
    notebooks.write(editions.for_download(chapter, None), tmp_path / chapter.name)
    python("-c", RUN, chapter.name)
