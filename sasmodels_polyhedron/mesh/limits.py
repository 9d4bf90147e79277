"""The largest mesh that is accepted."""

LIMITS = {
    "faces": 1_000_000,
    "vertices": 3_000_000,  # STL repeats three for each face
    "bytes": 400_000_000,  # ASCII STL takes about 300 for each face
}


def check_count(count: int, what: str) -> int:
    """`count`, unless it is past the limit for `what`."""
    if count > LIMITS[what]:
        raise ValueError(
            f"{count:,} {what} are more than the limit of {LIMITS[what]:,}; simplify the mesh"
        )
    return count
