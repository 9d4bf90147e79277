"""Showing that a long fit is alive: one changing line in a terminal, a line a stage in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm

_SILENCE = 20.0  # seconds after which a log repeats its stage


@contextmanager
def shown_progress(verbose: bool) -> Iterator[Callable[[str], None]]:
    """A function to call often, with the name of the stage."""
    if not verbose:
        yield lambda stage: None
        return
    logged: set[str] = set()
    start = last = time.monotonic()
    with tqdm(bar_format="{desc}, {elapsed}", desc="starting", leave=False, disable=None) as bar:

        def progress(stage: str) -> None:
            nonlocal last
            now = time.monotonic()
            if bar.disable and (stage not in logged or now - last > _SILENCE):
                print(f"{stage}... ({now - start:.0f} s)", file=sys.stderr, flush=True)
                logged.add(stage)
                last = now
            bar.set_description_str(stage, refresh=False)
            bar.update()

        yield progress
