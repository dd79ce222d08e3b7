"""Build the wheel, and the JupyterLite site that runs the chapters in a browser."""

import hashlib
import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from bookbuild import editions, execution, notebooks

WORK = notebooks.BUILD / "lite"
RUNTIME = "https://cdn.jsdelivr.net/pyodide/v0.27.7/full/pyodide.js"
# What the chapters need and Pyodide lacks. They are served from the site, at the pinned versions.
PURE_PACKAGES = ["ipywidgets", "comm", "jupyterlab-widgets", "openpyxl", "et-xmlfile"]
SETTINGS = {
    "jupyter-lite-schema-version": 0,
    "jupyter-config-data": {
        "appName": "Metapopulation Dynamics",
        "exposeAppInBrowser": True,  # for the test that runs each chapter
        "litePluginSettings": {
            "@jupyterlite/pyodide-kernel-extension:kernel": {
                "pyodideUrl": RUNTIME,
                # Our name on PyPI would be a stranger's package.
                "disablePyPIFallback": True,
            }
        },
    },
}
# Draw every cell at once, so that the browser's own search finds words anywhere in a chapter.
OVERRIDES = {"@jupyterlab/notebook-extension:tracker": {"windowingMode": "none"}}


def build_wheel(folder: Path) -> Path:
    """Build from a copy of the sources, so that nothing stale from an earlier build gets in."""
    with tempfile.TemporaryDirectory() as copy:
        for name in ("pyproject.toml", "README.md", "LICENSE"):
            shutil.copy(notebooks.ROOT / name, copy)
        shutil.copytree(
            notebooks.ROOT / "metapop_lib",
            Path(copy, "metapop_lib"),
            ignore=shutil.ignore_patterns("__pycache__"),
        )
        _run("build", "--wheel", "--no-isolation", "--outdir", folder, copy)
    return folder / notebooks.wheel_name()


def build() -> Path:
    """Write the browser edition into the site, and return our wheel."""
    wheel = _wheels() / notebooks.wheel_name()
    shutil.rmtree(WORK / "files", ignore_errors=True)
    for path in notebooks.notebook_paths():
        notebooks.write(editions.for_browser(path), WORK / "files" / path.name)
    (WORK / "jupyter-lite.json").write_text(json.dumps(SETTINGS), encoding="utf-8")
    (WORK / "overrides.json").write_text(json.dumps(OVERRIDES), encoding="utf-8")
    _run(
        "jupyterlite_core",
        "build",
        *("--lite-dir", WORK, "--output-dir", notebooks.SITE / "lite"),
        *("--apps", "lab", "--no-sourcemaps", "--no-unused-shared-packages"),
    )
    return wheel


def _wheels() -> Path:
    folder, stamp = WORK / "pypi", WORK / "wheels.digest"
    project = (notebooks.ROOT / "pyproject.toml").read_bytes()
    digest = hashlib.sha256(execution.library_digest() + project).hexdigest()
    if not stamp.exists() or stamp.read_text(encoding="utf-8") != digest:
        shutil.rmtree(WORK, ignore_errors=True)
        shutil.rmtree(notebooks.SITE / "lite", ignore_errors=True)
        WORK.mkdir(parents=True)
        pins = notebooks.ROOT / "constraints.txt"
        _run("pip", "download", "--no-deps", "-c", pins, "--dest", folder, *PURE_PACKAGES)
        build_wheel(folder)
        stamp.write_text(digest, encoding="utf-8")
    return folder


def _run(module: str, *arguments: str | Path) -> None:
    WORK.mkdir(parents=True, exist_ok=True)
    done = subprocess.run(
        [sys.executable, "-m", module, *arguments],
        cwd=WORK,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    if done.returncode:
        raise RuntimeError(f"{module} failed:\n{done.stdout}{done.stderr}")
