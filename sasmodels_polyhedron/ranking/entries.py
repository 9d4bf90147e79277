"""The models that are ranked. Each entry is a fit that the `fit` command can repeat."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial

from ..fitting.answer import Answer
from ..fitting.choices import Choices
from ..fitting.descent import Minimum
from ..fitting.free_sizes import make_problem
from ..fitting.plan import USUAL_SIDES
from ..fitting.problem import Progress
from ..fitting.rivals import rivals_of, tied_minima
from ..fitting.sample import Sample
from ..fitting.search import search, search_from
from ..fitting.solver import Solver
from ..fitting.terms import Term, terms_of
from ..models.preloading import Loader
from ..shapes import CATALOGUE, PREFIX
from ..shapes.body import Body
from ..shapes.parameters import Role

#: Shapes without facets. A polyhedron is claimed only where it beats them all.
ROUND = ("sphere", "ellipsoid", "cylinder")

#: The search for 5 or 8 sides only starts from the minima found for these other numbers of sides.
_BETWEEN = {5: (4, 6), 8: (6,)}


def ranked_models() -> list[str]:
    """The round shapes, and the catalogue's shapes of one material."""
    return [*ROUND, *(name for name, shape in CATALOGUE.items() if isinstance(shape, Body))]


@dataclass(eq=False)
class Entry:
    """A fit of one model, with all its proportions free, at one number of sides."""

    expression: str  # as `--model` takes it
    solver: Solver
    #: False if its minimum was reached from another entry's, so that `fit` alone might miss it.
    stands_alone: bool = True

    @property
    def answer(self) -> Answer:
        return self.solver.answer

    @cached_property
    def rivals(self) -> list[Answer]:
        """The model's other minima that the data do not exclude. Ask only once the ranking is
        over."""
        return rivals_of(self.answer, tied_minima(self.solver)[1:])

    @property
    def term(self) -> Term:
        return self.solver.problem.terms[0]

    @property
    def name(self) -> str:
        return str(self.term.info.id).replace(PREFIX, "")

    @property
    def sides(self) -> int | None:
        values = self.solver.problem.parameters.values
        return next((values[name] for name in self.term.named(Role.COUNT)), None)

    @property
    def count(self) -> float:
        """The number of fitted parameters. The number of sides counts as one, and so does the
        choice of whether a rod's length varies with its width."""
        axial = self.term.named(Role.AXIAL) if self.solver.problem.choices.sizes == "peak" else []
        return self.answer.count + (self.sides is not None) + bool(axial)

    def options(self) -> list[str]:
        """The words of a `fit` command that repeats it."""
        problem = self.solver.problem
        choices, floor = problem.choices, problem.floors[0]
        words = ["--model", self.expression, "--sizes", choices.sizes]
        words += ["--faint-coat"] * choices.faint_coat + ["--error-floor", f"{floor:g}"]
        pairs = [("--set", f"{name}={value:g}") for name, value in choices.values.items()]
        pairs += [("--free", name) for name in choices.free]
        pairs += [("--bound", f"{name}={a:g}:{b:g}") for name, (a, b) in choices.bounds.items()]
        return words + [word for pair in pairs for word in pair]


@dataclass(frozen=True)
class Field:
    """What all the entries of a ranking share."""

    sample: Sample
    model: Loader
    progress: Progress
    sizes: str = "peak"
    upturn: bool = False  # whether a power law is added to every shape
    #: The results of searches, which serve for any error floor and any sizes.
    searches: dict[str, list[Minimum]] = field(default_factory=dict)

    def enter(self, name: str, floor: float | None, given: Choices | None = None) -> list[Entry]:
        """A searched entry for each usual number of sides. `given` has the particle's names."""
        first, *others = terms_of(self.model(name).info)
        if others or first.prefix:
            raise ValueError(f"rank compares single shapes, and {name} is a combination")
        if first.assembly:
            raise ValueError(f"rank compares free particles, and {name} is an assembly; use `fit`")
        if not first.size:
            raise ValueError(f"{first.info.id} has no size, so it cannot be ranked")
        given, prefix = given or Choices(), "A_" * self.upturn
        own = first.named(Role.PROPORTION, Role.COAT, Role.OFFSET) if first.shape else []
        free = [n for n in dict.fromkeys([*own, *given.free]) if n not in first.main]
        counts = [n for n in first.named(Role.COUNT)[:1] if n not in given.values]
        entries: dict[int, Entry] = {}
        for sides in sorted(USUAL_SIDES, key=_BETWEEN.__contains__) if counts else [0]:
            values = {**dict.fromkeys(counts, sides), **given.values}
            choices = Choices(
                {prefix + name: value for name, value in values.items()},
                [prefix + name for name in free],
                bounds={"B_power": (2.0, 4.0)} if self.upturn else {},  # up to Porod's law
                sizes=self.sizes,
                faint_coat=self.sizes == "peak" and not first.is_layered,
            )
            near = [m for n in _BETWEEN.get(sides, ()) for m in entries[n].solver.found[:2]]
            entries[sides] = self.entry(name + "+power_law" * self.upturn, choices, floor, near)
        return list(entries.values())

    def entry(
        self, expression: str, choices: Choices, floor: float | None, near: Sequence[Minimum] = ()
    ) -> Entry:
        """With the minima of some `near` numbers of sides, only those are followed."""
        problem = make_problem(self.model(expression), [self.sample], choices)
        problem.draws = 12  # enough for a row of the table
        key = repr((expression, choices.values, choices.free, choices.bounds, bool(near)))
        if key not in self.searches:
            find = partial(search_from, others=near) if near else search
            self.searches[key] = find(problem, progress=self.progress)
        solver = Solver(problem, [floor], self.progress, self.searches[key])
        return Entry(expression, solver, stands_alone=not near)
