"""The public functions. docs/scripting.md shows them at work."""

import inspect
import os
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from math import inf
from numbers import Real
from typing import Any, TypeAlias, TypeVar

from threadpoolctl import threadpool_limits

from ..fitting.choices import Choices
from ..fitting.free_sizes import make_problem
from ..fitting.noise import check_floor
from ..fitting.sample import Sample
from ..fitting.solve import concluded, solve
from ..fitting.solver import Solver
from ..measurements import describe_data
from ..parsing.text import printable
from ..ranking import rank_shapes
from .models import ModelSource
from .outputs import inputs_of
from .progress import shown_progress
from .rank_result import RankResult
from .results import FitResult
from .samples import blank_of_each, for_each, is_several, load_sample, load_samples, reading_of_each
from .series import FitSeries

T = TypeVar("T")
#: One value for all data sets, or a list with one for each. None stands for the default.
Each: TypeAlias = T | Sequence[T | None] | None

_READING = ("qmin", "qmax", "q_unit", "columns", "wavelength", "entry", "smearing", "powder")


def fit(
    data: Any,
    model: Any,
    *,
    core: Any = None,
    shell: bool = False,
    lattice: str | None = None,
    sizes: str = "gaussian",
    faint_coat: bool = False,
    blank: Any = None,
    error_floor: Each[float] = None,
    values: Mapping[str, float | str] | None = None,
    free: Collection[str] = (),
    fixed: Collection[str] | Mapping[str, float] = (),
    bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
    ties: Mapping[str, str] | None = None,
    qmin: Each[float] = None,
    qmax: Each[float] = None,
    q_unit: Each[str] = None,
    columns: Each[str] = None,
    wavelength: Each[float] = None,
    entry: Each[int] = None,
    smearing: Each[bool] = True,
    powder: Each[bool] = None,
    unit: str | None = None,
    backend: str | None = None,
    verbose: bool = False,
) -> FitResult:
    """Fit a model to a curve or an image, with no starting values. Lengths are in Å.

    data
        A file's path, arrays (q, I, dI, dq), or a Data1D or Data2D. A list of those is fitted
        together: they share the geometry, and NAME.2 is a parameter of the second alone.
    model
        A name, expression or plugin file as for `load_model`, a model from it, a mesh file in the
        `unit` given, or a `Polyhedron`. With a `core` or a `shell`, it is the outer solid.
    lattice
        Assemble the solid, as `compose_model` does. The spacing is taken from the Bragg peaks.
    sizes
        "gaussian"; "peak" for one that may be skewed, as in `rank`; or "free" for any form.
    faint_coat
        With "peak", give the particle the faint coat that `rank` gives every shape.
    blank
        A measurement of the solvent, of which a fitted `blank_scale` is added to the model.
    error_floor
        The least error bar, as a fraction of the intensity; 0 for none. By default there is one
        only where the model misses the error bars systematically, and the result says so.
    values, free, fixed, bounds, ties
        By parameter: {"n_sides": 6}, a fixed one's value or a free one's start; ["length_pd"];
        ["background"] or {"length": 480}; {"length": (400, None)}; {"length": "3 * edge"}.
    qmin, qmax, q_unit, columns, wavelength, entry, smearing
        How to read the data, as in docs/data.md: "1/nm"; "q,I,dI"; Å; counted from 1. Like `blank`
        and `error_floor`, each may be a list with an item for each data set.
    powder
        Whether an image is that of unoriented particles. By default, it is if it is isotropic.
    verbose
        Print how the data were read, and show the progress.
    """
    given = locals()
    choices = _choices(given)
    source = ModelSource(model, core, shell, lattice, unit, backend)
    samples = load_samples(data, blank, {n: given[n] for n in _READING}, source.is_assembly)
    if verbose:
        _describe(samples)
    floors = for_each("error_floor", error_floor, len(samples))
    with shown_progress(verbose) as progress, _one_blas_thread():
        progress("preparing the model")
        problem = make_problem(source.for_samples(samples), samples, choices)
        found = concluded(solve(problem, floors, progress))
        return FitResult(found, inputs_of(data, blank, model, core))


def fit_series(data: Iterable[Any], model: Any, **options: Any) -> FitSeries:
    """Fit each data set on its own, with the `options` of `fit`, and gather the results.

    Each is searched afresh, and also started from its neighbours' answers. One that cannot be read
    or fitted gets a row with the reason, and the rest go on.
    """
    *_, series = growing_series(data, model, options)
    return series


def rank(
    data: Any,
    *,
    models: Sequence[str] | None = None,
    blank: Any = None,
    error_floor: float | None = None,
    qmin: float | None = None,
    qmax: float | None = None,
    q_unit: str | None = None,
    columns: str | None = None,
    wavelength: float | None = None,
    entry: int | None = None,
    smearing: bool = True,
    powder: bool | None = None,
    backend: str | None = None,
    verbose: bool = False,
) -> RankResult:
    """Fit many shapes to one curve, and say which of them the data cannot tell apart.

    `models` names the shapes; by default, all of one material. The rest is as for `fit`.
    """
    given = locals()
    samples = load_samples(data, blank, {name: given[name] for name in _READING})
    if len(samples) > 1:
        raise ValueError(f"rank takes one curve, and these are {len(samples)}")
    if verbose:
        _describe(samples)
    with shown_progress(verbose) as progress, _one_blas_thread():
        names = None if models is None else _names(models)
        ranking = rank_shapes(
            samples[0], error_floor, backend, names, progress, _command_line(given)
        )
        return RankResult(ranking, inputs_of(data, blank, *_names(models)))


def _command_line(given: Mapping[str, Any]) -> list[str]:
    """The data and the options for reading them, as they would be typed."""

    def path(name: str) -> str:
        is_file = isinstance(given[name], str | os.PathLike)
        return re.sub("^-", "./-", printable(os.fspath(given[name]))) if is_file else name.upper()

    words = [path("data")] + ["--blank", path("blank")] * (given["blank"] is not None)
    for name in (*_READING, "backend"):
        flag, value = "--" + name.replace("_", "-"), given[name]
        if name in ("smearing", "powder"):
            words += {None: [], True: [flag] * (name == "powder"), False: [f"--no-{name}"]}[value]
        elif value is not None:
            words += [flag, str(value)]
    return words


def growing_series(
    data: Iterable[Any], model: Any, options: Mapping[str, Any]
) -> Iterator[FitSeries]:
    """The series so far, after each data set."""
    call = inspect.signature(fit).bind(data, model, **options)
    call.apply_defaults()
    given = call.arguments
    sources = [] if isinstance(data, str | os.PathLike) else list(data)
    if not is_several(sources):
        raise ValueError("a series needs a list of files or data sets, and this is none, or empty")
    choices = _choices(given)
    source = ModelSource(
        *(given[name] for name in ("model", "core", "shell", "lattice", "unit", "backend"))
    )
    count = len(sources)
    blanks = blank_of_each(given["blank"], count)
    readings = reading_of_each({name: given[name] for name in _READING}, count)
    floors = for_each("error_floor", given["error_floor"], count)
    for floor in floors:
        check_floor(floor)

    inputs = inputs_of(sources, blanks, model, given["core"])
    names: list[str] = []
    outcomes: list[FitResult | str] = []
    solvers: dict[int, Solver] = {}
    with shown_progress(given["verbose"]) as progress:
        for i, item in enumerate(sources):
            is_file = isinstance(item, str | os.PathLike)
            names.append(printable(os.fspath(item)) if is_file else f"data set {i + 1}")

            def tick(_: str = "", stage: str = f"fitting {i + 1} of {count}") -> None:
                progress(stage)

            tick()
            try:
                samples = [load_sample(item, blanks[i], readings[i], i + 1, source.is_assembly)]
                names[-1] = samples[0].data.source
                problem = make_problem(source.for_samples(samples), samples, choices)
                with _one_blas_thread():
                    solver = solve(problem, [floors[i]], tick)
                    improved = _from_neighbours(solvers | {i: solver})
                    found = {k: FitResult(concluded(own), inputs) for k, own in improved.items()}
                solvers[i] = solver
                outcomes = [*(found.get(k, old) for k, old in enumerate(outcomes)), found[i]]
            except (ValueError, OSError, ArithmeticError, MemoryError) as error:
                outcomes.append(printable(str(error) or type(error).__name__))
            yield FitSeries(names, outcomes, inputs)


def _from_neighbours(solvers: Mapping[int, Solver]) -> dict[int, Solver]:
    """Start the newest fit from the one before it, and earlier ones from it for as long as that
    improves them. Gives the newest, and those that have changed."""
    order = list(solvers)
    changed = {order[-1]: solvers[order[-1]]}
    if order[:-1]:
        solvers[order[-1]].offer([solvers[order[-2]].minima[0].values])
    for later, earlier in pairwise(reversed(order)):
        if not solvers[earlier].offer([solvers[later].minima[0].values]):
            break
        changed[earlier] = solvers[earlier]
    return changed


def _one_blas_thread() -> threadpool_limits:
    """The matrices are small. Beside another busy program, more threads took four times as long."""
    return threadpool_limits(1, user_api="blas")


def _describe(samples: Sequence[Sample]) -> None:
    for sample in samples:
        print(describe_data(sample.data), flush=True)
    if len(samples) > 1:
        print(f"fitting the {len(samples)} data sets together, as one sample", flush=True)


def _choices(given: Mapping[str, Any]) -> Choices:
    """From the arguments of `fit`."""
    values, fixed, bounds, ties = (given[name] for name in ("values", "fixed", "bounds", "ties"))
    for label, mapping in (("values", values), ("bounds", bounds), ("ties", ties)):
        if mapping is not None and not isinstance(mapping, Mapping):
            raise ValueError(f"{label} must be a dictionary by parameter name, not {mapping!r}")
    values, held = dict(values or {}), fixed if isinstance(fixed, Mapping) else {}
    if twice := sorted(set(values) & set(held)):
        raise ValueError(f"{twice[0]} is given two values")
    ranges = {}
    for name, ends in (bounds or {}).items():
        if not (hasattr(ends, "__len__") and len(ends) == 2):
            raise ValueError(f"the bounds of {name} must be a pair (low, high), not {ends!r}")
        low, high = (
            open_end if end is None else end
            for end, open_end in zip(ends, (-inf, inf), strict=True)
        )
        ranges[name] = _number(name, low), _number(name, high)
    return Choices(
        {k: v if isinstance(v, str) else _number(k, v) for k, v in (values | dict(held)).items()},
        _names(given["free"]),
        _names(fixed),
        ranges,
        {name: str(text) for name, text in (ties or {}).items()},
        given["sizes"],
        given["faint_coat"],
    )


def _names(names: Any) -> list[str]:
    return [names] if isinstance(names, str) else list(names or ())


def _number(name: str, value: Any) -> float:
    if not isinstance(value, Real):
        raise ValueError(f"{name} needs a number, not {value!r}")
    return float(value)
