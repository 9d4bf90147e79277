"""Every name that a user's program or project may rely on.

    python -m tests.compatibility.names    adds the present ones to released.txt

It uses the public interface alone, so it also runs on an earlier release.
"""

import argparse
import inspect
from pathlib import Path
from unittest import mock

import sasmodels_polyhedron as package
from sasmodels_polyhedron.commands import main

LIST = Path(__file__).with_name("released.txt")


def _arguments(function):
    """Those that may be given by position have their place before their name."""
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    return [
        f"{place}:" * (p.kind is p.POSITIONAL_OR_KEYWORD) + p.name
        for place, p in enumerate(parameters)
    ]


def _of_class(kind):
    members = [name for name in dir(kind) if not name.startswith("_") and name in vars(kind)]
    methods = [name for name in members if callable(getattr(kind, name))]
    found = {f"{kind.__name__}.{name}()": _arguments(getattr(kind, name)) for name in methods}
    return {kind.__name__: members} | found


def _of_commands():
    with mock.patch.object(argparse.ArgumentParser, "parse_args", autospec=True) as parse:
        parse.return_value.run.return_value = 0
        main([])
    parser = parse.call_args.args[0]
    (commands,) = (a.choices for a in parser._actions if isinstance(a.choices, dict))
    return {
        f"command {name}": [flag for action in own._actions for flag in action.option_strings]
        for name, own in {"itself": parser, **commands}.items()
    }


def present():
    """The names, by the function, class, command or model that has them."""
    found = {"package": list(package.__all__)} | _of_commands()
    for name in package.__all__:
        member = getattr(package, name)
        kind = member if inspect.isclass(member) else member.__annotations__.get("return")
        if inspect.isclass(kind) and kind.__module__.startswith(package.__name__):
            found |= _of_class(kind)
        if not (member is kind and issubclass(kind, Exception)):
            found[f"{name}()"] = _arguments(member)
    for name in package.list_models():
        parameters = package.load_model_info(name).parameters.kernel_parameters
        found[f"model {name}"] = [p.name for p in parameters]
    return found


def released():
    pairs = (line.partition(":") for line in LIST.read_text().splitlines())
    return {owner: names.split() for owner, _, names in pairs}


def lacking(names, among):
    """Those of `names` that are not `among` the others."""
    return [
        f"{owner} {name}"
        for owner, own in names.items()
        for name in ["", *own]
        if owner not in among or name not in ["", *among[owner]]
    ]


if __name__ == "__main__":
    known = released()
    for owner, names in present().items():
        known[owner] = list(dict.fromkeys([*known.get(owner, ()), *names]))
    LIST.write_text("".join(" ".join([f"{k}:", *v]) + "\n" for k, v in sorted(known.items())))
