"""The public API: what samples/api.txt pins is what docs/api.md lists, and what the packages export.

A line of the sample may grow, and lines may be added. Any other change breaks users' programs.
"""

import ast
import inspect
import pkgutil
import re
import subprocess
import sys
from importlib import import_module
from operator import attrgetter
from pathlib import Path

import pytest

import zbms_depot
import zbms_hil
from support.commands import hil, zbms

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs" / "api.md").read_text("utf-8")
PINNED = (ROOT / "tests" / "samples" / "api.txt").read_text("utf-8").splitlines()
PYTHON_BLOCK = re.compile(r"```python\n(.*?)```", re.S)
PACKAGES = pytest.mark.parametrize("package", [zbms_depot, zbms_hil], ids=attrgetter("__name__"))


def parameters(function):
    listed = inspect.signature(function).parameters.values()
    return [each.replace(annotation=each.empty) for each in listed if each.name != "self"]


def test_the_page_lists_what_is_pinned():
    sections = re.findall(r"(?ms)^## `(\w+)`$(.*?)(?=^## |\Z)", PAGE)
    assert [
        f"{name}.{line}" for name, text in sections for line in re.findall(r"(?m)^    (.*)", text)
    ] == PINNED


@PACKAGES
def test_a_package_exports_what_is_pinned_and_no_more(package):
    named = [re.match(r"(\w+)\.(\w+)", line).groups() for line in PINNED]
    assert set(package.__all__) == {name for home, name in named if home == package.__name__}
    # A submodule of the same name would hide the export, once anything has imported it.
    assert not set(package.__all__) & {module.name for module in pkgutil.iter_modules(package.__path__)}
    assert not hasattr(package, "Link")


@PACKAGES
def test_type_checkers_see_what_programs_get(package):
    guarded = next(node for node in ast.parse(inspect.getsource(package)).body if isinstance(node, ast.If))
    typed = {
        each.name: getattr(import_module(line.module), each.name)
        for line in guarded.body
        for each in line.names
    }
    assert typed == {name: getattr(package, name) for name in package.__all__}
    assert Path(package.__file__).with_name("py.typed").exists()


@pytest.mark.parametrize(
    "line", [line for line in PINNED if ": " in line], ids=lambda line: line.split(":")[0]
)
def test_the_attributes_of(line):
    package, name, attributes = re.fullmatch(r"(\w+)\.(\w+): (.*)", line).groups()
    kind = getattr(import_module(package), name)
    annotated = {each for base in kind.__mro__ for each in inspect.get_annotations(base)}
    assert set(attributes.split(", ")) <= annotated | set(dir(kind))


@pytest.mark.parametrize(
    "line", [line for line in PINNED if ": " not in line], ids=lambda line: line.split("(")[0]
)
def test_the_signature_of(line):
    package, name, listed, returns = re.fullmatch(r"(\w+)\.([\w.]+)\((.*)\)(?: -> (.*))?", line).groups()
    function = attrgetter(name)(import_module(package))
    promised, real = parameters(eval(f"lambda {listed}: None")), parameters(function)
    assert real[: len(promised)] == promised
    assert all(each.default is not each.empty for each in real[len(promised) :])
    if returns:
        annotation = inspect.formatannotation(inspect.signature(function, eval_str=True).return_annotation)
        assert re.sub(r"\w+\.|'", "", annotation) == returns


def test_importing_the_packages_loads_nothing_else():
    code = "import sys, zbms_depot, zbms_hil; print(*sorted(m for m in sys.modules if m.startswith('zbms')))"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["zbms_depot", "zbms_depot.lazy", "zbms_hil"]


def test_the_manuals_python_imports_only_the_api():
    pages = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    code = "\n".join(block for page in pages for block in PYTHON_BLOCK.findall(page.read_text("utf-8")))
    assert set(re.findall(r"(?m)^\s*(?:from|import) (zbms[\w.]*)", code)) == {"zbms_depot", "zbms_hil"}
    for package, names in re.findall(r"from (zbms\w*) import (\([^)]*|.*)", code):
        assert set(re.findall(r"\w+", names)) <= set(import_module(package).__all__)


def test_the_example_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert hil("examples", ".").status == 0
    exec(PYTHON_BLOCK.search(PAGE)[1], {})
    assert re.search(r"(?m)^emergency_brake at \d+ m$", capsys.readouterr().out)
    assert len(list(Path("zbms-records").glob("*.json"))) == 1


def test_the_calls_give_what_the_commands_give(examples):
    files = sorted((examples / "brake-test").glob("simulated-stop-*.csv"))
    model = zbms_depot.fit_runs(list(map(zbms_depot.read_run, files)), -15)
    fitted = zbms("fit", *files, "--gradient", -15, "--json").json
    assert (model.reaction_time_s, model.deceleration_ms2) == (
        fitted["reaction_time_s"],
        fitted["deceleration_ms2"],
    )
    rated = zbms("braked-mass", "--block", "Bgu", "--block-force", 20, "--blocks", 8, "--json").json
    assert zbms_depot.braked_mass_t("Bgu", 20, 8) == rated["braked_mass_t"]
    with pytest.raises(zbms_depot.InputError, match="the blocks are Bg, Bgu"):
        zbms_depot.braked_mass_t("K", 20, 8)
    with pytest.raises(zbms_depot.InputError, match="at least one run"):
        zbms_depot.fit_runs([])
