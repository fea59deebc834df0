"""Holds today's code to the source of the release: its modules, names, arguments and tasks."""

import ast
import inspect
from importlib import import_module

import pytest

from config import celery_app

pytestmark = pytest.mark.filterwarnings("ignore:.* is now :DeprecationWarning")
NOT_IMPORTED = ("tests", "manage", "hatch_build", "benchmarks.__main__")
NOT_INSTALLED = ("benchmarks", "docs")


@pytest.fixture(scope="module")
def modules(released_code):
    found = {}
    for path in sorted(released_code.rglob("*.py")):
        name = ".".join(path.relative_to(released_code).with_suffix("").parts)
        if not name.startswith(NOT_IMPORTED):
            found[name.removesuffix(".__init__")] = ast.parse(path.read_text())
    assert len(found) > 300
    return found


def definitions(body):
    for node in body:
        match node:
            case ast.FunctionDef(name=name) | ast.ClassDef(name=name):
                yield name, node
            case ast.AnnAssign(target=ast.Name(id=name)):
                yield name, node
            case ast.Assign(targets=[ast.Name(id="__all__")]):
                yield from ((name, node) for name in ast.literal_eval(node.value))
            case ast.Assign(targets=targets):
                names = (each for target in targets for each in ast.walk(target))
                yield from ((each.id, node) for each in names if isinstance(each, ast.Name))


def breaks_in(owner, body, place):
    annotated = {n for each in getattr(owner, "__mro__", ()) for n in inspect.get_annotations(each)}
    for name, node in definitions(body):
        # Django takes a model's Meta, and a form's fields, out of the class.
        is_taken_out = name == "Meta" or name in getattr(owner, "declared_fields", ())
        if name.startswith("_") or is_taken_out or name in getattr(owner, "declared_filters", ()):
            continue
        if not (hasattr(owner, name) or name in annotated or name in vars(owner)):
            yield f"{place}.{name} is gone"
        elif isinstance(node, ast.ClassDef):
            yield from breaks_in(getattr(owner, name), node.body, f"{place}.{name}")
        elif isinstance(node, ast.FunctionDef):
            found = getattr(owner, name)
            if inspect.isfunction(found) and not takes_the_same(found, node.args):
                yield f"{place}.{name} takes other arguments"


def takes_the_same(function, arguments):
    signature, ordered = inspect.signature(function), [each.arg for each in arguments.args]
    keywords = zip(arguments.kwonlyargs, arguments.kw_defaults, strict=True)
    needed = ordered[: len(ordered) - len(arguments.defaults)]
    needed += [each.arg for each, default in keywords if default is None]
    try:
        signature.bind(*ordered, **{each.arg: None for each in arguments.kwonlyargs})
        signature.bind(**dict.fromkeys(needed))
    except TypeError:
        return False
    return list(signature.parameters)[: len(ordered)] == ordered


def test_every_module_is_importable_with_its_names_and_their_arguments(modules):
    breaks = []
    for name, tree in modules.items():
        module = import_module(name)
        if not name.startswith(NOT_INSTALLED):
            breaks += breaks_in(module, tree.body, name)
    assert breaks == []


def test_every_task_keeps_its_name(modules):
    celery_app.loader.import_default_modules()
    released = {
        f"{name}.{node.name}"
        for name, tree in modules.items()
        for node in tree.body
        if "shared_task" in map(ast.unparse, getattr(node, "decorator_list", ()))
    }
    assert len(released) > 10
    assert released - set(celery_app.tasks) == set()
