"""Users' text in plots, where it must stay text."""

import unicodedata

from ..parsing.text import printable


def plot_text(text: object) -> str:
    """A file, model or column name as a title, label or legend entry that shows just that name.

    Leave `parse_math` on: the result can be joined to formulas, and its dollar signs are escaped.
    """
    shown = "".join(
        ascii(character)[1:-1] if unicodedata.category(character) == "Cc" else character
        for character in printable(text)
    ).replace("$", r"\$")
    # A legend leaves out the labels that start with an underscore.
    return "\N{ZERO WIDTH SPACE}" + shown if shown.startswith("_") else shown
