#!/usr/bin/env python3
"""Writes sample files into a folder: a segmentation and a PET that fit the `phantom` preset, and a plain head as a
DICOM series that they fit too. Each has a grid of its own."""
import array
import math
import struct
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


def hounsfield(point: Point) -> int:
    def shell(radii: Point, step: int) -> float:
        return step * min(max(0.5 + 16 * (1 - reach(point, (0, 6, 22), radii)), 0), 1)

    if (part := label(point)) > 0:
        return 5 if part <= 2 else 20
    return round(-1000 + shell((72, 90, 72), 1040) + shell((67, 85, 67), 900) + shell((61, 79, 61), -905))


def element(tag: int, kind: str, value: bytes) -> bytes:
    value += (b"\0" if kind == "UI" else b" ") * (len(value) % 2)
    length = struct.pack("<xxI" if kind == "OW" else "<H", len(value))
    return struct.pack("<HH", tag >> 16, tag & 0xFFFF) + kind.encode() + length + value


def write_series(folder: Path, side: int = 100, spacing: int = 2) -> None:
    folder.mkdir(exist_ok=True)
    steps = range(-side * spacing // 2, side * spacing // 2, spacing)
    for number, z in enumerate(range(-56, 102, spacing)):
        corner = "\\".join(str(own + middle) for own, middle in zip((steps[0], steps[0], z), CENTRE))
        texts = [(0x00020010, "UI", "1.2.840.10008.1.2.1"), (0x00080016, "UI", "1.2.840.10008.5.1.4.1.1.2"),
                 (0x00080018, "UI", f"2.25.1{number}"), (0x00080060, "CS", "CT"), (0x0020000E, "UI", "2.25.1"),
                 (0x00200032, "DS", corner), (0x00200037, "DS", r"1\0\0\0\1\0"), (0x00280004, "CS", "MONOCHROME2"),
                 (0x00280030, "DS", f"{spacing}\\{spacing}")]
        counts = {0x0002: 1, 0x0010: side, 0x0011: side, 0x0100: 16, 0x0101: 16, 0x0102: 15, 0x0103: 1}
        pixels = struct.pack(f"<{side * side}h", *(hounsfield((x, y, z)) for y in steps for x in steps))
        elements = [(tag, kind, text.encode()) for tag, kind, text in texts] + [(0x7FE00010, "OW", pixels)]
        elements += [(0x00280000 | tag, "US", struct.pack("<H", count)) for tag, count in counts.items()]
        elements.append((0x00020000, "UL", struct.pack("<I", 28)))
        data = b"".join(element(*own) for own in sorted(elements))
        (folder / f"slice-{number:02}.dcm").write_bytes(bytes(128) + b"DICM" + data)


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
    write_series(folder / "phantom-dicom")
