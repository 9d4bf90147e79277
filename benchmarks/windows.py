"""The long curve under the tinycc of SasView 5.0.6 and 6.2 in Wine, with and without libraries.

Run as `python -m benchmarks.windows [MODEL ...]`, after `.ci/windows` and with the extra
`optimize`. It takes about four minutes. The exit status is 1 if a model misses a target.
"""

import sys
import tempfile
from pathlib import Path

from sasmodels_polyhedron.models.libraries import build_libraries, library_path
from sasmodels_polyhedron.models.plugin import catalogue_plugin
from sasmodels_polyhedron.shapes import CATALOGUE
from tests.hosts.wine import WINDOWS_PYTHONS, in_windows, missing_for_libraries

from .speed import at_diameter
from .timing import LONG_Q, heading, row, seconds, spread

LEAST_GAIN, LARGEST_DIFFERENCE = 8, 1e-11


def races(shapes, folder):
    """Write each plugin twice, once with its library, and return the steps that compare them."""
    texts = list(map(catalogue_plugin, shapes))
    steps = []
    for shape, text, library in zip(shapes, texts, build_libraries(texts), strict=True):
        plugins = [folder / kind / f"{shape.model_name}.py" for kind in ("plain", "optimized")]
        for plugin in plugins:
            plugin.parent.mkdir(exist_ok=True)
            plugin.write_text(text)
        library_path(plugins[1]).write_bytes(library)
        given = at_diameter(shape) | spread(shape.size, 0.07) | {"background": 0.0}
        steps.append(["race", plugins, LONG_Q.tolist(), given, shape.parameters[-1].name])
    return steps


def main(names):
    if reason := missing_for_libraries():
        return f"This {reason}."
    shapes = [CATALOGUE[name] for name in names] or [
        s for s in CATALOGUE.values() if not s.is_fixed
    ]
    missed = []
    with tempfile.TemporaryDirectory() as name:
        steps = races(shapes, Path(name))
        for version in WINDOWS_PYTHONS:
            results = in_windows(version, Path(name), steps)[0]
            heading(f"SasView {version}", "tinycc", "With its library", "Gain", "Difference")
            for shape, (plain, fast, difference) in zip(shapes, results, strict=True):
                gain = plain / fast
                row(
                    f"`{shape.name}`",
                    seconds(plain),
                    seconds(fast),
                    f"{gain:.1f}",
                    f"{difference:.0e}",
                )
                if not (gain >= LEAST_GAIN and difference <= LARGEST_DIFFERENCE):
                    missed.append(f"{shape.name} in {version}")
    return f"\nMissed a target: {', '.join(missed)}" if missed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
