"""Formats that are known and not read, so that a message can name them."""

import re

_FIRST_BYTES = {
    b"PK\x03\x04": "a zip archive, .ods or .npz file; unpack it, or save it as .xlsx, CSV or .npy",
    b"\xd0\xcf\x11\xe0": "an old .xls or a protected workbook; save it as .xlsx or CSV",
    b"PAR1\x15": "a Parquet file, where text is due",
    b"ARROW1": "a Feather file; load it into a DataFrame, or save it as CSV",
    b"\x89HDF": "an HDF5 file; load it into an array, or save it as .npy",
    b"MATLAB 5": "a MATLAB file; save the array as CSV",
    b"SQLite format": "an SQLite database or GeoPackage; export it as CSV or GeoJSON",
    b"\x00\x00\x27\x0a": "a shapefile; export it as CSV or GeoJSON",
    b"\x80\x04\x95": "a pickle, which is never loaded; save the data as .npy or CSV",
    b"\x80\x05\x95": "a pickle, which is never loaded; save the data as .npy or CSV",
    b"%PDF-": "a PDF document; save the table as CSV",
    b"{\\rtf": "an RTF document; save it as plain text",
    b"\x89PNG": "a PNG picture, not a table",
    b"\xff\xd8\xff": "a JPEG picture, not a table",
    b"BZh91AY": "bzip2 data; unpack it first",
    b"\xfd7zXZ": "xz data; unpack it first",
    b"\x28\xb5\x2f\xfd": "zstd data; unpack it first",
    b"7z\xbc\xaf": "a 7-Zip archive; unpack it first",
}
_AS_CSV = "export its points as CSV"
_AS_PAIRS = "list its edges as from, to and cost, or load it with networkx"
_FIRST_LINES = {
    r"^M48 *$": f"an Excellon drill file; {_AS_CSV}",
    r"^%(FS[LT]A|MO(MM|IN)\*)|^G04 .*\*$": f"a Gerber file; {_AS_CSV}",
    r"^(N\d+ *)?G0?[01] *([FZ]-?[\d.]+ +)*X-?[\d.]+ *Y-?[\d.]+": f"G-code; {_AS_CSV}",
    r"\A(IN;|(SP\d;)?P[UA][ \d,-]*;)": f"an HPGL plot; {_AS_CSV}",
    r"^ *0\nSECTION\n *2$": f"a DXF drawing; {_AS_CSV}",
    r"\A(ply\nformat |# \.PCD v|solid .*\n *facet |OFF\n\d)": f"a 3-D model; {_AS_CSV}",
    r"^\$G[PN](GGA|RMC),": f"an NMEA log; {_AS_CSV}",
    r"\A(?i:(MULTI(POINT|LINESTRING|POLYGON)|LINESTRING|POLYGON) *Z? *\()": f"WKT; {_AS_CSV}",
    r"^(?i:@relation )": f"an ARFF file; {_AS_CSV}",
    r"^(?i:PROBLEM_FILE) *=": "LKH's parameter file; give the file that its PROBLEM_FILE names",
    r"\Aversion \S+git-lfs": "a Git LFS pointer, and not the data; fetch that with `git lfs pull`",
    r"^<(NUMBER OF (ZONES|NODES|LINKS)|END OF METADATA)>": f"a TNTP network; {_AS_PAIRS}",
    r"\A%%MatrixMarket": "a Matrix Market file; load it with scipy.io.mmread",
    r"^p (edge|col|min|max|asn) \d+ \d+ *$": f"a DIMACS graph; {_AS_PAIRS}",
    r"\A(strict )?(di)?graph\b[^\n,;]*\{": f"a DOT graph; {_AS_PAIRS}",
    r"^graph\s*\[ *$": f"a GML graph; {_AS_PAIRS}",
    r"^\*(?i:vertices) \d": f"a Pajek network; {_AS_PAIRS}",
    r"^(?i:CREATE TABLE |INSERT INTO )": f"SQL; {_AS_CSV}",
    r"^ *- [A-Za-z_]\w*: .*\n +[A-Za-z_]\w*: ": "YAML; save it as JSON or CSV",
}


def unread_bytes(data: bytes) -> str:
    if data[257:262] == b"ustar":
        return "a tar archive; unpack it first"
    return next((what for mark, what in _FIRST_BYTES.items() if data.startswith(mark)), "")


def unread_text(text: str) -> str:
    head = text.lstrip()[:3000]
    return next((what for sign, what in _FIRST_LINES.items() if re.search(sign, head, re.M)), "")
