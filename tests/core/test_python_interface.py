"""What Python scripts rely on: the results of the jobs, and the public functions and classes of the methods."""

import dataclasses
import importlib
import inspect
import pkgutil
from pathlib import Path

from landchange.core import jobs, methods
from support.records import hold_to_record


def arguments(function):
    found = inspect.signature(function).parameters.values()
    return [p.name + "=" * (p.default is not p.empty) for p in found if p.kind != p.KEYWORD_ONLY]


def members(kind):
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    return [name for name in {*fields, *dir(kind)} if not name.startswith("_")]


def python_interface():
    found = {}
    for name in jobs.__all__:
        if inspect.isfunction(job := getattr(jobs, name)):
            result = job.__globals__[job.__annotations__["return"]]
            found.update({f"jobs.{name} result {member}": "present" for member in members(result)})
    for listed in pkgutil.iter_modules(methods.__path__):
        module = importlib.import_module(f"{methods.__name__}.{listed.name}")
        for name, value in vars(module).items():
            if callable(value) and not name.startswith("_") and getattr(value, "__module__", "") == module.__name__:
                key = f"methods.{listed.name}.{name}"
                found[key] = arguments(value)
                for member in members(value) if inspect.isclass(value) else ():
                    own = getattr(value, member, None)
                    is_method = inspect.isroutine(own) and callable(own) and member in vars(value)
                    found[f"{key}.{member}"] = arguments(getattr(value, member)) if is_method else "present"
    return found


def test_the_python_interface_only_grows():
    now = python_interface()
    assert now["methods.thresholds.otsu"] == ["values"] and "jobs.cva result changed_ha" in now
    hold_to_record(now, Path(__file__).with_name("python_interface.json"))
