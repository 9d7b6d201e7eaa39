"""What a user finds with help()."""

import inspect
import re

import pytest

import bayesrel as br


def public_functions():
    for name in br.__all__:
        item = getattr(br, name)
        members = [getattr(item, own) for own in item.__all__] if inspect.ismodule(item) else [item]
        for member in members:
            if inspect.isfunction(member):
                yield member
            elif inspect.isclass(member) and member is not br.Family:  # its formulas are explained together
                found = inspect.getmembers(member, lambda x: inspect.isfunction(x) or inspect.ismethod(x))
                yield from (method for own, method in found if not own.startswith("_"))


@pytest.mark.parametrize("function", list(dict.fromkeys(public_functions())), ids=lambda f: f.__qualname__)
def test_help_explains_each_argument(function):
    text = (inspect.getdoc(function) or "").split(">>>")[0]
    assert text and "docs/" not in text
    arguments = [name for name in inspect.signature(function).parameters if name != "self"]
    assert [name for name in arguments if not re.search(rf"\b{name}\b", text)] == []
