"""Serves the old paths and names in `moved`, each with a DeprecationWarning."""

import re
import sys
import warnings
from collections.abc import Sequence
from functools import partial, wraps
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec
from pkgutil import resolve_name
from types import FrameType, ModuleType
from typing import Any

from core.compatibility.moved import MODULES, NAMES

# Django looks for these in every app, and must not find former ones.
DISCOVERED = (".admin", ".management")


def install() -> None:
    sys.meta_path.insert(0, _Finder())


def new_path(module: str) -> str | None:
    """A package that has moved takes its modules along."""
    head = module
    while head and head not in MODULES:
        head = head.rpartition(".")[0]
    return MODULES[head] + module.removeprefix(head) if head else None


def _caller() -> tuple[FrameType, int]:
    """The first frame outside this module and Python's import system, and its distance."""
    frame, distance = sys._getframe(1), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith((__name__, "importlib")):
        frame = frame.f_back
        # `warnings` does not count the frames of the import system's frozen part.
        distance += "importlib._bootstrap" not in frame.f_code.co_filename
    return frame, distance


def _is_discovery(name: str) -> bool:
    frame = _caller()[0]
    is_asked_for = frame.f_code.co_name in ("cached_import", "load_command_class")
    # Django's shell runs the user's code under Django's own module name, but from no file.
    is_django = frame.f_globals.get("__name__", "").startswith("django.")
    is_django &= frame.f_code.co_filename != "<string>"
    return name.endswith(DISCOVERED) and is_django and not is_asked_for


def _warn(old: str, new: str) -> None:
    warnings.warn(f"{old} is now {new}", DeprecationWarning, stacklevel=_caller()[1])


class _Finder(MetaPathFinder):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if new := new_path(name):
            is_found = not _is_discovery(name) and find_spec(new)
            return ModuleSpec(name, _Alias(new)) if is_found else None
        if name in NAMES and (spec := PathFinder.find_spec(name, path)) and spec.origin:
            spec.loader = _WithOldNames(name, spec.origin)
            return spec
        return None


class _Alias(Loader):
    """Gives the very same module, so that its classes and its state exist once."""

    def __init__(self, new: str) -> None:
        self.new = new

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        """Another thread may get hold of this stand-in before it is replaced."""
        stand_in = ModuleType(spec.name)
        vars(stand_in)["__getattr__"] = partial(getattr, import_module(self.new))
        return stand_in

    def exec_module(self, module: ModuleType) -> None:
        _warn(module.__name__, self.new)
        sys.modules[module.__name__] = sys.modules[self.new]


class _WithOldNames(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        renamed = NAMES[module.__name__]

        def look_up(old: str) -> Any:
            if old == "__all__":
                return [
                    name for name in (*vars(module), *renamed) if re.fullmatch(r"[^_.][^.]*", name)
                ]
            if old not in renamed:
                raise AttributeError(f"module {module.__name__!r} has no attribute {old!r}")
            new = renamed[old] if ":" in renamed[old] else f"{module.__name__}:{renamed[old]}"
            _warn(f"{module.__name__}.{old}", new.replace(":", "."))
            return resolve_name(new)

        vars(module)["__getattr__"] = look_up
        for old, new in renamed.items():
            owner, _, attribute = old.rpartition(".")
            if owner:
                _add_old_attribute(getattr(module, owner), attribute, new)


def _add_old_attribute(owner: Any, old: str, new: str) -> None:
    """For a method or a field; for a dataclass's field also as a keyword of the constructor."""

    def current() -> str:
        _warn(f"{owner.__name__}.{old}", f"{owner.__name__}.{new}")
        return new

    class Forwarding:
        def __get__(self, instance: Any, of_class: Any) -> Any:
            return getattr(of_class if instance is None else instance, current())

        def __set__(self, instance: Any, value: Any) -> None:
            setattr(instance, current(), value)

    setattr(owner, old, Forwarding())
    if new in getattr(owner, "__dataclass_fields__", ()):
        construct = owner.__init__

        @wraps(construct)
        def with_old_keyword(self: Any, *args: Any, **options: Any) -> None:
            if old in options:
                options[current()] = options.pop(old)
            construct(self, *args, **options)

        owner.__init__ = with_old_keyword
