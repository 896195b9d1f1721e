"""Formats that TL4D does not read, so that each is refused by its name and not misread."""

import re
from pathlib import Path
from typing import NamedTuple

from ..core.errors import InputError
from .text import Text

_SEGY = "Export it as SEG-Y."
_LAS = "Export its logs as LAS."
_GRID = "Export it as an IRAP, ZMAP+ or ESRI ASCII grid."
_TABLE = "Export it as a table with headed columns, such as CSV."
_ANY = "Export seismic as SEG-Y, surfaces as IRAP or XYZ, logs as LAS and meshes as VTU."
_DATA = "It holds no data that TL4D can use; import the file that it was made from."
_RUN = "Import the run's EGRID, INIT and restart files."
_MESH = "Export a surface as GOCAD TSurf or XYZ, or a solid's results as VTU."
_SOLVE = "Run it, and export the stress and strain as VTU."
_NAVIGATION = "TL4D takes positions from SEG-Y trace headers; merge it into those."
_UNPACK = "Unpack it, and import what it holds."


class _Format(NamedTuple):
    name: str
    remedy: str
    start: str | bytes = ""
    """A pattern for its first bytes, or to be found in its first lines."""
    suffixes: str = ""
    """These count only for a binary file that is not plainly SEG-Y."""


_SEGD_CODES = rb"[\x80\x90][\x15\x22\x24\x36\x38\x42\x44\x48\x58\x80]"
_BCD = rb"[\x00-\x09\x10-\x19\x20-\x29\x30-\x39\x40-\x49\x50-\x59]"
_LIS_HEADER = rb"\x00[\x84-\x8a]..[\x82\x84]\x00[ -~]{6}|\x00[\x3e-\x44]..\x80\x00[ -~]{6}"
_ECLIPSE = rb"\x00\x00\x00\x10%b....(INTE|REAL|DOUB|CHAR|LOGI|MESS|C0\d\d)\x00\x00\x00\x10"
_SUMMARY_KEYS = rb"(RESTART |DIMENS  |SEQHDR  |MINISTEP|START   )"
_BINARY = (
    _Format("a ZGY volume", _SEGY, rb"VBS\x00", "zgy"),
    _Format("a VDS volume", _SEGY, rb"HueDataStore", "vds"),
    _Format(
        "a SEG-D field record",
        _SEGY,
        rb"[ \d]{4}SD\d\.\d|..%b.{9}%b{3}" % (_SEGD_CODES, _BCD),
        "segd sgd",
    ),
    _Format("a SEG-2 record", _SEGY, rb"(\x55\x3a\x01\x00(?!\x55)|\x3a\x55\x00\x01)", "seg2 sg2"),
    _Format("a miniSEED record", _SEGY, rb"\d{6}[DRQM][ \x00][ -~]{12}[\x07\x08]", "mseed"),
    _Format("an OpendTect CBVS volume", _SEGY, rb"dGB", "cbvs"),
    _Format("a DLIS log", _LAS, rb"(.{12})?[ \d]{4}V\d\.\d\dRECORD", "dlis"),
    _Format("a LIS log", _LAS, rb"(\x00{8}....)?(%b)" % _LIS_HEADER, "lis lti"),
    _Format("a LAS point cloud (lidar), not a well log", _GRID, rb"LASF", "laz"),
    _Format("an Eclipse summary", _RUN, _ECLIPSE % _SUMMARY_KEYS, "smspec unsmry esmry"),
    _Format("an Eclipse binary file", _RUN, _ECLIPSE % rb"[ -~]{8}", "rft"),
    _Format("a CMG result", "Export the run in Eclipse's format.", b"", "sr3 mrf"),
    _Format("a ROFF grid", "Export it as GRDECL or EGRID.", rb"roff-(bin|asc)", "roff"),
    _Format("a RESQML package", _ANY, rb"PK\x03\x04.*(obj_|resqml)", "epc"),
    _Format("an Excel workbook", "Save the sheet as CSV.", rb"PK\x03\x04.*xl/", "xlsx xlsm xls"),
    _Format("an OpenDocument file", "Save the sheet as CSV.", rb"PK\x03\x04.*opendocument", "ods"),
    _Format("a Word or PowerPoint document", _TABLE, rb"PK\x03\x04.*(word|ppt)/", "doc docx pptx"),
    _Format("a NumPy file", _ANY, rb"\x93NUMPY|PK\x03\x04.{26,200}\.npy", "npy npz"),
    _Format("a ZIP archive or an Excel workbook", "Unpack it, or save it as CSV.", rb"PK\x03\x04"),
    _Format("an Excel workbook or other Office file", "Save it as CSV.", rb"\xd0\xcf\x11\xe0"),
    _Format("a gzip archive", _UNPACK, rb"\x1f\x8b\x08", "gz"),
    _Format("a bzip2 archive", _UNPACK, rb"BZh\d1AY", "bz2"),
    _Format("an xz archive", _UNPACK, rb"\xfd7zXZ", "xz"),
    _Format("a Zstandard archive", _UNPACK, rb"\x28\xb5\x2f\xfd", "zst"),
    _Format("a 7-Zip archive", _UNPACK, rb"7z\xbc\xaf", "7z"),
    _Format("a RAR archive", _UNPACK, rb"Rar!\x1a", "rar"),
    _Format("a tar archive", _UNPACK, rb".{257}ustar", "tar"),
    _Format("a MATLAB file", _ANY, rb"MATLAB \d\.\d MAT", "mat"),
    _Format("a netCDF or Exodus file", _ANY, rb"CDF[\x01\x02\x05]", "nc exo"),
    _Format("an HDF5 file (as RESQML and netCDF-4 use)", _ANY, rb"\x89HDF\r\n", "h5 hdf5"),
    _Format("an HDF4 file", _ANY, rb"\x0e\x03\x13\x01", "hdf"),
    _Format("a Parquet table", _TABLE, rb"PAR1\x15", "parquet"),
    _Format("an SQLite database or GeoPackage", _TABLE, rb"SQLite format 3", "gpkg"),
    _Format("a TIFF or GeoTIFF image", _GRID, rb"II[*+]\x00|MM\x00[*+]", "tif tiff"),
    _Format("a Surfer binary grid", "Save it as a Surfer 6 text grid.", rb"DSBB|DSRB"),
    _Format("a Petromod binary grid", _GRID, rb".{0,8}Content=Map"),
    _Format("an ERDAS image", _GRID, rb"EHFA_HEADER"),
    _Format("a binary grid (Surfer, Geosoft or ESRI)", _GRID, b"", "grd flt bil adf"),
    _Format("a shapefile", _TABLE, rb"\x00\x00\x27\x0a\x00{20}", "shp shx"),
    _Format("a dBASE table, as shapefiles have", _TABLE, b"", "dbf"),
    _Format("an AutoCAD DXF or DWG drawing", _MESH, rb"AutoCAD Binary DXF|AC10\d\d\x00", "dwg"),
    _Format("a legacy VTK file", "Save it as VTU in ParaView.", rb"\s*# vtk DataFile", "vtk"),
    _Format(
        "a VTK XML file",
        "Import results as VTU, and surfaces as XYZ.",
        rb"\s*(<\?xml[^>]*>\s*)?<VTKFile",
    ),
    _Format("a PLY mesh", _MESH, rb"ply\r?\nformat", "ply"),
    _Format("an STL mesh", _MESH, b"", "stl"),
    _Format("a Gmsh mesh", _MESH, rb"\$MeshFormat"),
    _Format("an Abaqus result", "Export the stress and strain as VTU.", b"", "odb"),
    _Format("a Petrel project", _ANY, b"", "pet ptd"),
    _Format("a PDF document", _DATA, rb"%PDF-", "pdf"),
    _Format("a PostScript or RTF document", _DATA, rb"%!PS|\{\\rtf"),
    _Format("a PNG image", _DATA, rb"\x89PNG", "png"),
    _Format("a JPEG image", _DATA, rb"\xff\xd8\xff[\xc0-\xfe]", "jpg jpeg"),
    _Format("a GIF image", _DATA, rb"GIF8[79]a", "gif"),
    _Format("a BMP image", _DATA, rb"BM....\x00{4}..\x00\x00[\x0c\x28\x6c\x7c]\x00", "bmp"),
    _Format("a WebP image, or sound or video", _DATA, rb"RIFF....(WEBP|WAVE|AVI )", "webp"),
)
_TEXT = (
    _Format("a WITSML file", "Export logs as LAS, and surveys as CSV.", r"(?is)\A\s*<.*witsml"),
    _Format("a RESQML file", _ANY, r"(?is)\A\s*<.*resqml"),
    _Format("a KML file", _TABLE, r"(?s)\A\s*<.*<kml"),
    _Format("an HTML page", _TABLE, r"(?i)\A\s*<(!doctype html|html|table)"),
    _Format("an XML file", _ANY, r"\A\s*<(\?xml|!--|[A-Za-z][\w:.-]*( [^>]*=[^>]*)?>\s*<)"),
    _Format("a GeoJSON file", _TABLE, r'(?s)\A\s*\{.*"(Feature(Collection)?|coordinates)"'),
    _Format("a JSON file", _TABLE, r'\A\s*(\{\s*"|\[\s*[\[{]|\[\s*-?[\d.]+\s*,)'),
    _Format("an AutoCAD DXF drawing", _MESH, r"^\s*0\s*\n\s*SECTION\s*\n\s*2\s*$"),
    _Format(
        "an SPS navigation file",
        _NAVIGATION,
        r"^H00 ?.*SPS|\A(?:H\d\d.*\n)*([RSX])[ \d.]{20}.{25,}\n\1[ \d.]{20}",
    ),
    _Format("an IOGP P1/11 or P6/11 file", _NAVIGATION, r"\A\s*I?OGP,"),
    _Format(
        "a UKOOA P1/90 or P6/98 navigation file",
        _NAVIGATION,
        r"^H\d{4}.*[A-Za-z]{4}.*\nH\d{4}|"
        r"^[A-Z].{24}[ \d]{6}\.\d\d[NS][ \d]{7}\.\d\d[EW]",
    ),
    _Format("a SEG-P1 navigation file", _NAVIGATION, r"^.{26}[ \d]{8}[NS][ \d]{9}[EW][ \d]{16}"),
    _Format(
        "an EarthVision file",
        "Export it as XYZ columns, or as a ZMAP+ grid.",
        r"(?is)^# ?Type: *(scattered|property|grid).*^# ?Field:",
    ),
    _Format(
        "a CMG deck or result",
        "Export the run in Eclipse's format.",
        r"^\s*(RESULTS +(SIMULATOR|SECTION|PROP|SPEC)\b|\*(INUNIT|TITLE1)\b|"
        r"\*?GRID +\*?(CORNER|VARI|CART) +\d|INUNIT +\*?(SI|FIELD))",
    ),
    _Format(
        "an Eclipse deck",
        "Run it. " + _RUN,
        r"^(RUNSPEC|SCHEDULE|SOLUTION|WELSPECS|COMPDAT|WCONHIST|WCONPROD|EQUIL|"
        r"PVT[OWG]|PVD[OG]|S[WG]OF|VFPPROD|INCLUDE)\s*(--.*|=*)$",
    ),
    _Format(
        "a part of an Eclipse deck",
        _RUN,
        r"^(SPECGRID|COORD|ZCORN|ACTNUM|PORO|PERM[XYZ]|NTG|FAULTS|MULT[XYZ]|"
        r"SWATINIT|[A-Z]{3}NUM) *(--.*)?$",
    ),
    _Format(
        "an Eclipse summary", _RUN, r"^.?\s*SUMMARY OF RUN|\A\s*'(SEQHDR|RESTART|DIMENS) *' +\d+ +'"
    ),
    _Format("a formatted Eclipse file", _RUN, r"\A\s*'.{8}' +\d+ +'(INTE|REAL|DOUB|CHAR|LOGI)'"),
    _Format(
        "an Abaqus input deck",
        "It holds a mesh but no results. " + _SOLVE,
        r"(?i)^\*(heading|node|part)\b",
    ),
    _Format("an LS-DYNA or Nastran deck", _SOLVE, r"^(\*KEYWORD|BEGIN BULK)\b"),
    _Format("a FLAC3D grid", _SOLVE, r"^\* ?(FLAC3D|GRIDPOINTS)"),
    _Format("a Tecplot file", _MESH, r"(?is)^\s*VARIABLES\s*=.*^\s*ZONE\b"),
    _Format("an STL mesh", _MESH, r"\A\s*solid\b.*\n\s*facet normal"),
    _Format("a Wavefront OBJ mesh", _MESH, r"^v( +-?[\d.]+\S*){3,6} *\nv[nt]? "),
    _Format("an OFF mesh", _MESH, r"\AC?OFF\s+\d+ +\d+"),
    _Format("a Madagascar RSF or SEPlib header", _SEGY, r"(?s)\bn1=\d.*\bin=|\bin=.*\bn1=\d"),
    _Format("an ER Mapper or ENVI header", _GRID, r"\A\s*(DatasetHeader Begin|ENVI\s*$)"),
    _Format("a GRASS ASCII grid", _GRID, r"(?i)\A\s*north: *\S+\s+south:"),
    _Format("a CPS-3 file of lines or points", _TABLE, r"^FF(ASCI|ATTR|LINE)\b"),
    _Format(
        "a ZMAP+ file of lines or points",
        _TABLE,
        r"(?i)^@.*, *(FALT|DATA|CNTR|VERT|POINT|LINE|CONT)\w* *,",
    ),
    _Format("a Storm grid", _GRID, r"\A\s*(STORMGRID|storm_petro)_"),
    _Format(
        "a GSLIB (Geo-EAS) file",
        _TABLE,
        r"\A.*[A-Za-z].*\n *\d\d?( +\d+){0,3} *\n([A-Za-z].*\n){2,}\s*-?\d",
    ),
    _Format("a MapInfo MIF file", _TABLE, r"(?i)\A\s*version +\d+\s+charset"),
    _Format("a coordinate system in WKT", _DATA, r"\A\s*(PROJCR?S|GEOGCR?S)\["),
    _Format("geometry in WKT", _TABLE, r'^"?(MULTI)?(POINT|LINESTRING|POLYGON) ?Z? ?\('),
    _Format("an OpendTect project file", _ANY, r"\AdTect V\d"),
    _Format(
        "a file of Disco or Focus HANDVEL cards",
        "Export columns CDP, TWT and Vrms.",
        r"^(HANDVEL|VFUNC) +\d",
    ),
    _Format("an ESSO V2 velocity file", "Export columns CDP, TWT and Vrms.", r"^V2.{60,}\nV2"),
)


def binary_refusal(path: Path, head: bytes, *, is_text: bool) -> str | None:
    """By its first bytes; or, since some formats have no mark, by the name of a binary file."""
    if _has_segy_text(head) and not is_text:
        return None
    marked = (
        form
        for form in _BINARY
        if isinstance(form.start, bytes) and form.start and re.match(form.start, head, re.DOTALL)
    )
    suffix = path.suffix.lower()[1:]
    named = (form for form in _BINARY if not is_text and suffix in form.suffixes.split())
    form = next(marked, None) or next(named, None)
    return form and _refusal(path, form)


def refuse_other_text(text: Text) -> None:
    start = "\n".join(line[:2000].rstrip() for line in text.lines[:400] if line.strip())
    for form in _TEXT:
        if isinstance(form.start, str) and re.search(form.start, start, re.MULTILINE):
            raise InputError(_refusal(text.path, form))


def _refusal(path: Path, form: _Format) -> str:
    return f"{path}: this is {form.name}, which TL4D cannot import. {form.remedy}"


def _has_segy_text(head: bytes) -> bool:
    """Cards that start with C, in ASCII or EBCDIC."""
    return len(head) >= 3600 and max(head[:3200:80].count(c) for c in b"C\xc3") >= 20
