"""Users' text in plots, where it must stay text."""

import unicodedata


def plot_text(text: object) -> str:
    """A file, model or column name as a title, label or legend entry that shows just that name.

    Leave `parse_math` on: the result can be joined to formulas, and its dollar signs are escaped.
    """
    shown = "".join(map(_drawable, str(text))).replace("$", r"\$")
    # A legend leaves out the labels that start with an underscore.
    return "\N{ZERO WIDTH SPACE}" + shown if shown.startswith("_") else shown


def _drawable(character: str) -> str:
    if "\udc80" <= character <= "\udcff":  # how Python holds a byte of a name that is not UTF-8
        return f"\\x{ord(character) - 0xDC00:02x}"
    if unicodedata.category(character) in ("Cc", "Cs"):  # control codes and other surrogates
        return ascii(character)[1:-1]
    return character
