"""Writes a small CT series of a lopsided ball:  write_series.py FOLDER"""

import math
import struct
import sys
from pathlib import Path

from pydicom import Dataset, FileMetaDataset, uid

folder, series = Path(sys.argv[1]), uid.generate_uid()
folder.mkdir(parents=True)
for z in range(24):
    image = Dataset()
    image.file_meta = FileMetaDataset()
    image.file_meta.TransferSyntaxUID = uid.ExplicitVRLittleEndian
    image.SOPClassUID, image.SOPInstanceUID = uid.CTImageStorage, uid.generate_uid()
    image.SeriesInstanceUID, image.Modality = series, "CT"
    image.ImagePositionPatient, image.ImageOrientationPatient = [0, 0, 1.5 * z], [1, 0, 0, 0, 1, 0]
    image.Rows, image.Columns, image.PixelSpacing = 32, 40, [1, 1]
    image.SamplesPerPixel, image.PhotometricInterpretation = 1, "MONOCHROME2"
    image.BitsAllocated, image.BitsStored, image.HighBit, image.PixelRepresentation = 16, 16, 15, 1
    values = [int(2000 - 120 * math.dist((x, y, 1.5 * z), (15, 18, 20))) for y in range(32) for x in range(40)]
    image.PixelData = struct.pack(f"<{len(values)}h", *values)
    image.save_as(folder / f"tranche n° {z}.dcm", enforce_file_format=True)
