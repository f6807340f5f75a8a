"""The docstrings of the public names follow NumPy's form, and their examples work.

An example may assume `import slapp`, the project that `slapp new bakery` makes, and the small
projects that the examples of `Population`, `Space` and `Table` write.
"""

import doctest
import inspect
import re
import shutil
from contextlib import chdir
from functools import cached_property

import pytest

import slapp
from slapp.model.metadata import Metadata
from slapp.project.new_project import STARTER
from slapp.results.loading import SavedExperiment, SavedRun

NAMES = slapp.__all__
RESULT_CLASSES = {"load_run": SavedRun, "load_experiment": SavedExperiment}
SLOW = ("Simulation", "load_experiment", "sensitivity", "calibrate", "solve")


def documented(name):
    """The objects behind a public name, each followed by its public methods and properties."""
    public = getattr(slapp, name)
    if not getattr(public, "__module__", "").startswith("slapp."):
        return  # a constant, a type alias or pydantic's Field, which has no __doc__ of ours
    for owner in filter(None, (public, RESULT_CLASSES.get(name))):
        yield owner.__name__, owner
        for attribute in list(vars(owner)) if inspect.isclass(owner) else ():
            if not attribute.startswith(("_", "model_")):  # pydantic adds model_post_init
                member = getattr(owner, attribute)
                if inspect.isroutine(member) or isinstance(member, property | cached_property):
                    yield f"{owner.__name__}.{attribute}", member


OBJECTS = {label: item for name in NAMES for label, item in documented(name)}


def sections(item):
    """The text under each heading of an object's own docstring."""
    _, *parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.cleandoc(item.__doc__), flags=re.M)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def entries(section):
    """The names that a section describes, from lines such as `x, y : float` with text below."""
    lines = re.findall(r"^(\S.*)\n +\S", section, flags=re.M)
    return [name.strip("* ") for line in lines for name in line.partition(" : ")[0].split(",")]


def parameters(item):
    function = vars(item).get("__init__") if inspect.isclass(item) else item
    names = inspect.signature(function).parameters if callable(function) else ()
    return [name for name in names if name != "self"]


def failures(label, item):
    """Run the examples of one docstring, and return doctest's report of those that fail."""
    text, report = inspect.cleandoc(item.__doc__), []
    test = doctest.DocTestParser().get_doctest(
        text, {"slapp": slapp, "__name__": "example"}, label, None, None
    )
    assert not any(example.options for example in test.examples), f"{label} has a directive"
    doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS).run(test, out=report.append)
    return "".join(report)


@pytest.fixture(scope="module")
def example_projects(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    shutil.copytree(STARTER, folder / "bakery")
    with chdir(folder):
        for cls in (slapp.Population, slapp.Space, slapp.Table):
            assert not (report := failures(cls.__name__, cls)), report
    return folder


@pytest.mark.parametrize("label", OBJECTS)
def test_a_docstring_gives_the_parameters_the_result_and_an_example(label):
    item = OBJECTS[label]
    assert item.__doc__, f"{label} has no docstring"
    found = sections(item)
    assert sorted(entries(found.get("Parameters", ""))) == sorted(parameters(item))
    if inspect.isclass(item):
        attributes = {name for name in inspect.get_annotations(item) if not name.startswith("_")}
        described = {*parameters(item), *entries(found.get("Attributes", ""))}
        assert attributes <= described
    elif callable(item):
        result = inspect.signature(item).return_annotation
        has_result = result is not None and "NoReturn" not in str(result) and result != "None"
        assert ("Returns" in found) == has_result
    if inspect.isclass(item) or parameters(item):
        assert ">>> " in found.get("Examples", "")


def test_value_explains_every_keyword_of_the_metadata():
    assert [
        key for key in Metadata.__annotations__ if f"``{key}``" not in slapp.value.__doc__
    ] == []


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[pytest.mark.slow] if name in SLOW else [])
        for name in NAMES
        if name in OBJECTS
    ],
)
def test_the_examples_give_what_they_show(name, example_projects, tmp_path, caplog):
    shutil.copytree(example_projects, tmp_path, dirs_exist_ok=True)
    report = "".join(failures(label, item) for label, item in documented(name))
    assert not report, report
    assert [record.message for record in caplog.records if record.name == "slapp"] == []
