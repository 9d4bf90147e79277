"""The neighbours of each vertex, in order around it."""

from collections import defaultdict

from .loops import Faces


def vertex_fans(faces: Faces) -> list[tuple[int, list[int]]]:
    """(vertex, neighbours), clockwise as seen from outside; a pinched vertex has several fans."""
    following: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for face in faces:
        for j, vertex in enumerate(face):
            following[vertex][face[j - 1]].append(face[(j + 1) % len(face)])
    fans = []
    for vertex, turns in sorted(following.items()):
        for start in list(turns):
            while turns[start]:
                fan = [start]
                while (neighbour := turns[fan[-1]].pop()) != start:
                    fan.append(neighbour)
                fans.append((vertex, fan))
    return fans
