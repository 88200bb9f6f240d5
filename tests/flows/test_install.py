"""fapp installed as users get it, and run from another folder with no Prefect server set."""

import json
import os
import shutil
import site
import subprocess
import sys
from pathlib import Path

import pytest

from tests.browser import chromium, watched_page
from tests.support import BIN, ROOT, finish, started, without_server

SOURCES = (
    "fapp_model",
    "fapp_flows",
    "flows",
    "sql",
    "data",
    "pyproject.toml",
    "README.md",
    ".gitignore",
)


def own_flows_do_no_harm(python, work):
    """First as a plain folder, and then as a package with a `plan` of its own."""
    (work / "flows").mkdir()
    (work / "flows" / "mine.py").write_text("name = 'mine'")
    public = "from fapp_flows import monthly_plan as new; from flows.mine import name"
    older = "from flows.plan import monthly_plan; print(monthly_plan is new, name)"
    assert finish(python, "-c", f"{public}; {older}", cwd=work) == "True mine\n"
    for name in ("__init__", "plan"):
        (work / "flows" / f"{name}.py").touch()
    assert finish(python, "-c", f"{public}; print(new.name)", cwd=work) == "monthly-plan\n"


def the_page_opens(fapp, **options):
    command, unwanted = (fapp, "open", "demo", "--no-browser"), []
    with started(*command, stdout=subprocess.PIPE, **options) as server, chromium() as browser:
        page = watched_page(browser, server.stdout.readline().strip(), unwanted, after="#plan")
        forecast = page.locator('[data-row="P1: Forecast"] [tabulator-field=c1]')
        assert forecast.inner_text(timeout=120_000) == "8,050"
    assert unwanted == []


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_plans(tmp_path, source, with_prefect_database):
    project, home, work = (tmp_path / name for name in ("project", "environment", "work"))
    work.mkdir()
    project.mkdir()
    for name in SOURCES:
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, project / name)
    # The dependencies are borrowed, so that the test needs no network. fapp itself is not.
    finish(sys.executable, "-m", "venv", "--without-pip", home)
    (packages,) = home.glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    if source == "wheel":
        finish(sys.executable, "-m", "hatchling", "build", "-t", "wheel", cwd=project)
        (wanted,) = project.glob("dist/*.whl")
    else:
        git = ("git", "-C", project, "-c", "user.name=test", "-c", "user.email=test@localhost")
        for step in (("init",), ("add", "."), ("commit", "-m", "Test")):
            finish(*git, *step)
        wanted = f"fapp @ git+{project.as_uri()}"
    python, fapp = home / "bin" / "python", home / "bin" / "fapp"
    offline = ("--no-deps", "--no-build-isolation", "--no-index", "--no-cache")
    finish(BIN / "uv", "pip", "install", "--python", python, *offline, wanted)
    shutil.rmtree(project)

    options = {"cwd": work, "env": without_server()}
    found = finish(python, "-c", "import fapp_model as m; print(m.__file__)", **options)
    assert Path(found.strip()).is_relative_to(home)
    assert sorted(path.name for path in packages.glob("flows/*.py")) == ["backtest.py", "plan.py"]
    if source == "wheel":  # git builds the same wheel, so Prefect is tried with one of them
        own_flows_do_no_harm(python, work)
        with_prefect_database(work / "workspace")
    finish(fapp, "init", "demo", **options)
    if source == "wheel":
        the_page_opens(fapp, **options)
    options["env"] |= {"PYTHONPATH": os.pathsep.join([str(work), os.environ["PYTHONPATH"]])}
    way = [] if source == "wheel" else ["--direct"]
    assert "2,925,823" in finish(fapp, "plan", "demo", *way, **options)
    assert (
        len(json.loads(finish(fapp, "sql", "--query", "variants", "--format=json", **options))) == 6
    )
