"""A format that is not read is refused by its name."""

import io
import zipfile

import numpy as np
import pytest

from tl4d_engine.core import InputError
from tl4d_engine.core.steps import finish
from tl4d_engine.formats import read_file
from tl4d_engine.formats.reader import read_survey

POINTS = "".join(f"{5000.5 + n * n} {8000.5 + 7 * n} {900.25 + n % 3}\n" for n in range(9))


def zipped(member):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr(member, POINTS)
    return buffer.getvalue()


BINARY = {
    "ZGY": b"VBS\0\3\0\0\0",
    "SEG-D": bytes.fromhex("0001 8058 000000000000 19 1123 101530"),
    "SEG-2": b"\x55\x3a\x01\x00\x60\x00\x18\x00",
    "DLIS": b"   1V1.00RECORD 8192Default Storage Set",
    "LIS": b"\x00\x84\x00\x00\x84\x00SERVIC",
    "lidar": b"LASF\0\0",
    "HDF5": b"\x89HDF\r\n\x1a\n",
    "netCDF": b"CDF\x01",
    "TIFF": b"II*\0\x08\0\0\0",
    "PDF": b"%PDF-1.7\n",
    "PNG": b"\x89PNG\r\n\x1a\n",
    "JPEG": b"\xff\xd8\xff\xe0",
    "shapefile": b"\0\0\x27\x0a",
    "Surfer binary": b"DSRB\4\0\0\0",
    "ROFF": b"roff-bin\0#ROFF file#\0",
    "Eclipse summary": b"\0\0\0\x10SEQHDR  \0\0\0\1INTE\0\0\0\x10",
    "Excel workbook": zipped("xl/workbook.xml"),
    "RESQML": zipped("obj_Grid2dRepresentation_1.xml"),
    "gzip": b"\x1f\x8b\x08",
}
TEXT = {
    "legacy VTK": "# vtk DataFile Version 3.0\nTop\nASCII\nDATASET POLYDATA\nPOINTS 9 float\n",
    "ROFF": "roff-asc\n#ROFF file#\n",
    "WITSML": '<?xml version="1.0"?>\n<logs xmlns="http://www.witsml.org/schemas/1series">\n',
    "XML": "<points>\n<data>\n",
    "GeoJSON": '{\n"type": "FeatureCollection",\n',
    "JSON": "[\n[1.5, 2.5, 3.5],\n",
    "DXF": "  0\nSECTION\n  2\nENTITIES\n",
    "UKOOA P1/90": "H0100 SURVEY AREA          NORTH SEA\nH0200 DATE OF SURVEY       2019\n",
    "SPS": "H00 SPS format version num.     SPS V2.1\n",
    "EarthVision": "# Type: scattered data\n# Version: 6\n# Field: 1 x\n# End:\n",
    "CMG": "RESULTS SIMULATOR IMEX 201910\n",
    "Eclipse deck": "-- A run\nRUNSPEC\nDIMENS\n10 10 3 /\n",
    "part of an Eclipse deck": "PORO\n",
    "Eclipse summary": "1\n -----\n SUMMARY OF RUN CASE\n TIME FOPR FGOR\n",
    "Abaqus": "** Job\n*Heading\n*Node\n",
    "PLY": "ply\nformat ascii 1.0\nend_header\n",
    "Gmsh": "$MeshFormat\n2.2 0 8\n",
    "OBJ": "v 1.0 2.0 3.0\nv 2.0 2.0 3.0\n",
    "Tecplot": 'VARIABLES = "X" "Y" "Z"\nZONE I=3, J=3\n',
    "GSLIB": "Top\n3\nporosity\npermeability\nfacies\n",
    "ZMAP\\+ file of lines": "@faults HEADER, FALT, 80, 1\n@\n",
    "CPS-3 file of lines": 'FFASCI 0 1 "LINES" 3 1e+10\n->1\n',
    "GOCAD Voxet": "GOCAD Voxet 1\n",
}


def as_if_segy(start):
    """With the bytes by which a SEG-Y file is known."""
    content = bytearray(start.ljust(3600 + 2 * (240 + 40), b"\0"))
    content[3216:3226] = np.array([4000, 0, 10, 0, 5], ">u2").tobytes()
    return bytes(content)


@pytest.mark.parametrize("name", BINARY)
def test_binary_formats(tmp_path, name):
    (path := tmp_path / "file").write_bytes(as_if_segy(BINARY[name]))
    for read in (read_file, lambda path: finish(read_survey(path, None))):
        with pytest.raises(InputError, match=f"file: this is an? [^.]*{name}"):
            read(path)


@pytest.mark.parametrize("name", TEXT)
def test_text_formats(tmp_path, name):
    (path := tmp_path / "file").write_text(TEXT[name] + POINTS)
    with pytest.raises(InputError, match=f"file: this is an? [^.]*{name}"):
        read_file(path)


def test_a_suffix_counts_only_where_the_content_does_not_tell(tmp_path):
    (path := tmp_path / "cube.vds").write_bytes(as_if_segy(b"\x07" * 64))
    with pytest.raises(InputError, match="VDS"):
        read_file(path)
    path.write_bytes(as_if_segy(b"".join(f"C{n:2}".ljust(80).encode("cp037") for n in range(40))))
    assert read_file(path)[0].layout.traces == 2
    path.write_text(POINTS)
    assert len(read_file(path)[0].points) == 9
