"""What is not read. Below these limits, time and memory grow in proportion."""

LIMITS = {
    "points": 1_000_000,  # of a curve
    "pixels": 20_000_000,  # of an image; the largest detectors have 18 million
    "bytes of text": 1_000_000_000,  # 18 million rows of four numbers with seven digits
}
SESANS = "holds SESANS data; fit it in SasView or with a bumps script"


def check_count(count: int, what: str, source: str) -> None:
    if count > LIMITS[what]:
        raise ValueError(
            f"{source} has more than the limit of {LIMITS[what]:,} {what}; bin the data first"
        )
