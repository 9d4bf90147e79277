"""The text of a self-contained plugin file, for any Python that has numpy and sasmodels."""

import hashlib
import inspect
import json
import math
import re
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from ..kernels.ctext import files, split_tables, stored
from ..kernels.panels import DEVICE_EXACT_LIMIT, EXACT_LIMIT
from ..kernels.source import shape_source
from ..shapes.parameters import SIZE_FACTOR, Parameter, validity
from ..shapes.shape import Shape
from ..version import VERSION
from . import library_check

CATEGORY = "shape:polyhedron"
RADIUS_MODES = ["equivalent volume sphere", "circumscribed sphere", "inscribed sphere"]
#: Defaults, for X-rays: gold, a silver shell, water.
SLDS = {
    "sld": (126.0, "Scattering length density of the particle"),
    "sld_core": (126.0, "Scattering length density of the core"),
    "sld_outer": (78.0, "Scattering length density of the outer solid"),
    "sld_shell": (78.0, "Scattering length density of the shell"),
    "sld_solvent": (9.4, "Scattering length density of the solvent"),
}
#: The shell of a composed model is one of ligands: this is a hydrocarbon's.
LIGAND_SLD = 8.0
ANGLES = {
    "theta": "c axis to beam angle",
    "phi": "Rotation about the beam",
    "psi": "Rotation about the c axis",
}
REFERENCE = (
    "The form factor is exact, after J. Wuttke, J. Appl. Cryst. 54 (2021) 580-587. "
    "The origin is the centroid."
)
#: For `single`. sasmodels allows 5e-5, but a sample on one device understates the worst error.
SINGLE_LIMIT = 4e-5
#: The first line of each file. The digest is of the rest, and shows whether it has been edited.
STAMP = "# Written by sasmodels-polyhedron. Format 1, digest {}.\n"
STAMP_PATTERN = re.compile(r"# Written by sasmodels-polyhedron\. Format \d+, digest (\w+)\.\n")

TEMPLATE = '''\
import numpy as np
from numpy import inf

version = {version}  # of sasmodels-polyhedron
name = {name}
title = {title}
description = __doc__ = {description}
category = {category}

# name, units, default, [lower, upper], type, description
parameters = [
{parameters}]
valid = {valid}
have_Fq = {oriented}
radius_effective_modes = {modes}
single = {single}
opencl = {opencl}


def random():
    """A random set of valid parameters."""
{random}


# At contrast 1: q or (qx, qy), then I; or q, <F>, <F^2>, effective radius, volume, volume ratio.
tests = [
{tests}]

c_code = r"""
{code}"""

# The tables go ahead of the code above.
c_code = r"""
{tables}""" + c_code
'''

LIBRARY = '''
# On Windows, an optimised library beside this file makes the model faster. It is not needed.
{check}

_calling_code = r"""
{calling_code}"""
_more_code, _sentence = use_library(__file__, c_code, _calling_code)
c_code += _more_code
description = __doc__ = _sentence + description
'''

# A parameter table cannot say that a "volume" parameter has no dispersity.
FIXED_COUNT = """
from sasmodels.modelinfo import make_model_info  # noqa: E402

_module = type(np)(__name__)
vars(_module).update(globals())
model_info = make_model_info(_module)
for _count in {}:
    model_info.parameters[_count].polydisperse = False
    model_info.parameters.pd_1d.discard(_count)
    model_info.parameters.pd_2d.discard(_count)
"""

RECIPE = """
# The solids, as JSON, for the commands of sasmodels-polyhedron. The model does not read it.
recipe = {}
"""


@dataclass(frozen=True)
class Plugin:
    name: str
    title: str
    description: str
    parameters: Sequence[Parameter]
    c_code: str
    tests: Sequence[Any]
    #: From the outside in.
    slds: Sequence[str] = ("sld",)
    #: C conditions on the parameters, besides their limits.
    conditions: Sequence[str] = ()
    single: bool = False
    opencl: bool = True
    #: As shapes/composed.py reads it.
    recipe: Mapping[str, Any] | None = None
    #: A powder has no angles, and no mean amplitude.
    oriented: bool = True

    def text(self) -> str:
        """The file. All text goes through `ascii`, so none of it can become code."""
        rows = parameter_table(self.parameters, self.slds)
        rows += [
            [name, "degrees", 0, [-360, 360], "orientation", text] for name, text in ANGLES.items()
        ] * self.oriented
        tables, code = split_tables(self.c_code)
        body = TEMPLATE.format(
            version=ascii(VERSION),
            description=_literal(f"{self.description} From sasmodels-polyhedron {VERSION}."),
            name=ascii(self.name),
            title=ascii(self.title),
            category=ascii(CATEGORY),
            parameters="".join(f"    {row!a},\n" for row in rows),
            valid=ascii(" && ".join([*validity(self.parameters), *self.conditions])),
            modes=RADIUS_MODES,
            oriented=self.oriented,
            single=self.single,
            opencl=self.opencl,
            random=textwrap.indent(self._random(), "    "),
            tests="".join(f"    {test!a},\n" for test in self.tests),
            code=code,
            tables=tables,
        )
        body += _library_part()
        if self.recipe:
            body += RECIPE.format(_literal(json.dumps(self.recipe)))
        if counts := [p.name for p in self.parameters if p.is_count]:
            body += FIXED_COUNT.format(counts)
        return STAMP.format(_digest(body)) + body

    def _random(self) -> str:
        draws = []
        for p in self.parameters:
            low, high = p.typical
            draw = f"np.random.uniform({low!r}, {high!r})"
            if p.is_count:
                draw = f"np.random.randint({low}, {high + 1})"
            elif p.is_size and low > 0:
                draw = f"{low!r} * {high / low!r} ** np.random.uniform()"
            draws.append(f"{p.name} = {draw}\n")
        result = f"return dict({', '.join(f'{p.name}={p.name}' for p in self.parameters)})"
        if not self.conditions:
            return "".join(draws) + result
        test = re.sub(
            r"\b(sin|cos|sqrt|fmax|fmin|floor)\(", r"np.\1(", " and ".join(self.conditions)
        )
        return "while True:\n" + textwrap.indent(
            f"{''.join(draws)}if {test}:\n    {result}", "    "
        )


@cache
def _library_part() -> str:
    check = inspect.getsource(library_check).split('"""', 2)[2].strip()
    return LIBRARY.format(check=check, calling_code=files("entry/library_call"))


def _literal(text: str) -> str:
    lines = re.findall(r".{1,90}(?: |$)|.{1,90}", text, re.DOTALL)
    return "(\n" + "".join(f"    {line!a}\n" for line in lines) + ")"


def parameter_table(parameters: Sequence[Parameter], slds: Sequence[str]) -> list[list[Any]]:
    """The rows for sasmodels, without the angles. `slds` runs from the outside in."""
    defaults = {name: default for name, (default, _) in SLDS.items()}
    if "sld_outer" in slds:
        defaults["sld_shell"] = LIGAND_SLD
    defaults[slds[-1]] = defaults["sld"]
    unbounded = [-math.inf, math.inf]
    return [
        *(
            [name, "1e-6/Ang^2", defaults[name], unbounded, "sld", SLDS[name][1]]
            for name in (*reversed(slds), "sld_solvent")
        ),
        *([p.name, p.unit, p.default, list(p.limits), "volume", p.description] for p in parameters),
    ]


def introduction(shape: Shape) -> str:
    """What the model is, and what its parameters mean."""
    sentences = [f"{shape.title}.", *(f"{p.name}: {p.description}." for p in shape.parameters)]
    sentences.append(shape.orientation)
    if len(shape.slds) > 1:
        sentences.append("The intensity is normalised by the outer volume.")
    if SIZE_FACTOR in shape.defaults and shape.core:
        sentences.append(
            "Keep the core within the outer solid: the model cannot warn when it sticks out. "
            "The centroid and the axes are those of the outer solid."
        )
    return " ".join(filter(None, [*sentences, REFERENCE]))


def describe(shape: Shape) -> str:
    """SasView shows no help page for a plugin, so this has to stand alone."""
    return (
        f"{introduction(shape)} The 1D curve is good to 1e-8 while q times the diameter is at most "
        f"{EXACT_LIMIT:g} ({DEVICE_EXACT_LIMIT:g} under OpenCL), and to 2% of the Porod level "
        "beyond."
    )


@cache
def catalogue_plugin(shape: Shape) -> str:
    return Plugin(
        name=shape.model_name,
        title=shape.title,
        description=describe(shape),
        parameters=shape.parameters,
        c_code=shape_source(shape)[0],
        tests=sasmodels_tests(stored("oracle").get(shape.name)),
        slds=shape.slds,
        conditions=shape.c_conditions,
        single=stored("float32").get(shape.name, {}).get("error", math.inf) <= SINGLE_LIMIT,
    ).text()


def sasmodels_tests(record: dict[str, Any] | None) -> list[Any]:
    """The `tests` of a model, from expected values at scale 1 and background 0."""
    if record is None:
        return []
    given = record["parameters"] | {"scale": 1.0, "background": 0.0}
    intensity = [value / record["volume"] for value in record["mean_square"]]
    measures = [record[key] for key in ("radius", "volume", "volume_ratio")]
    return [
        [given, record["q"], intensity],
        [given, record["q"], record["mean"], record["mean_square"], *measures],
        [given | record["angles"], [tuple(pair) for pair in record["qxy"]], record["oriented"]],
    ]


def is_unedited(text: str) -> bool:
    """Whether a file is just as some release wrote it, but for its line ends."""
    text = text.replace("\r\n", "\n")
    stamp = STAMP_PATTERN.match(text)
    return stamp is not None and stamp[1] == _digest(text[stamp.end() :])


def _digest(body: str) -> str:
    return hashlib.sha256(body.encode()).hexdigest()[:16]


def recipe_plugin(
    shape: Shape, title: str | None, recipe: Mapping[str, Any], expected: dict[str, Any]
) -> Plugin:
    """The plugin of a user's shape, which `recipe` restores. `expected` is for its `tests`."""
    code, fits_gpu = shape_source(shape)
    return Plugin(
        shape.name,
        title or shape.title,
        describe(shape),
        shape.parameters,
        code,
        sasmodels_tests(expected),
        slds=shape.slds,
        conditions=shape.c_conditions,
        opencl=fits_gpu,
        recipe=recipe,
    )
