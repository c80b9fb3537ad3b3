#!/usr/bin/env python3
"""Writes a segmentation and a PET of the `phantom` preset into a folder, each on a grid of its own."""
import array
import math
import sys
from collections.abc import Callable
from pathlib import Path

Point = tuple[float, float, float]

# Of the phantom, in the patient (LPS). Parts are given from there, in millimetres.
CENTRE = (89.25, 107.25, 104.25)
LESION = (32, 30, 44)
SEGMENTS = [
    ("Left ventricle", "0.25 0.6 1", (11, 4, 30), (7, 30, 11)),
    ("Right ventricle", "0.3 0.85 0.9", (-11, 4, 30), (7, 30, 11)),
    ("Left eye", "0.4 0.85 0.35", (28, -64, 2), (13, 13, 13)),
    ("Right eye", "0.75 0.5 0.95", (-28, -64, 2), (13, 13, 13)),
]


def reach(point: Point, centre: Point, radii: Point) -> float:
    return math.hypot(*((own - middle) / radius for own, middle, radius in zip(point, centre, radii)))


def label(point: Point) -> int:
    return next((index for index, (*_, centre, radii) in enumerate(SEGMENTS, 1) if reach(point, centre, radii) < 1), 0)


def uptake(point: Point) -> float:
    brain = 1.2 * math.exp(-reach(point, (0, 6, 26), (60, 78, 58)) ** 8)
    return brain + 9 * math.exp(-reach(point, LESION, (17, 17, 17)) ** 2)


def write(path: Path, sizes: tuple[int, int, int], spacing: float, first: Point, value: Callable[[Point], float],
          keys: str = "") -> None:
    """The grid runs toward the right, the front and the head, from the point `first`."""
    points = ((first[0] - x * spacing, first[1] - y * spacing, first[2] + z * spacing)
              for z in range(sizes[2]) for y in range(sizes[1]) for x in range(sizes[0]))
    origin = ",".join(str(own + middle) for own, middle in zip(first, CENTRE))
    header = (f"NRRD0004\ntype: float\ndimension: 3\nsizes: {sizes[0]} {sizes[1]} {sizes[2]}\nspace: LPS\n"
              f"space directions: (-{spacing},0,0) (0,-{spacing},0) (0,0,{spacing})\nspace origin: ({origin})\n"
              f"endian: {sys.byteorder}\nencoding: raw\n{keys}\n")
    path.write_bytes(header.encode() + array.array("f", map(value, points)).tobytes())


if __name__ == "__main__":
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
    keys = "".join(f"Segment{index}_Name:={name}\nSegment{index}_Color:={colour}\nSegment{index}_LabelValue:={index + 1}\n"
                   for index, (name, colour, *_) in enumerate(SEGMENTS))
    write(folder / "phantom.seg.nrrd", (110, 150, 74), 0.8, (44, 38, -14), label, keys)
    write(folder / "phantom-pet.nrrd", (40, 48, 40), 4, (78, 98, -52), uptake)
