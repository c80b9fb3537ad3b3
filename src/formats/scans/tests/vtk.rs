//! VTK's image data.

use super::writers::zlib;
use super::*;
use crate::formats::{Settings, open};

fn as_text(grid: &Grid) -> Vec<u8> {
    grid.values().iter().map(|value| format!("{value} ")).collect::<String>().into()
}

/// Strings and vectors come before its scalars.
pub fn legacy(is_binary: bool) -> Vec<u8> {
    let (kind, string, vectors, scalars) = match is_binary {
        true => ("BINARY", &b"\xc2a\n"[..], vec![b'\n'; 360], Grid::AXIAL.bytes(true)),
        false => ("ASCII", &b"a%20b"[..], b"1 ".repeat(360), as_text(&Grid::AXIAL)),
    };
    let start =
        format!("# vtk DataFile Version 5.1\n\n{kind}\nDATASET STRUCTURED_POINTS\nFIELD f 1\nnote 1 1 string\n");
    let grid = b"\nDIMENSIONS 6 5 4\nSPACING 2 1 3\nORIGIN 5 7 20\nPOINT_DATA 120\nVECTORS v char\n";
    let second = b"\nMETADATA\nINFORMATION 0\n\nSCALARS s short\nLOOKUP_TABLE default\n";
    [start.as_bytes(), string, grid, &vectors, second, &scalars].concat()
}

#[test]
fn legacy_scalars_are_found_behind_other_arrays() {
    let folder = Folder::new();
    for is_binary in [false, true] {
        let (volume, _) = load(&folder.put("a.vtk", legacy(is_binary)));
        assert_values(&volume, &Grid::AXIAL);
        assert_on_field(&volume);
    }
    let cells = "# vtk DataFile Version 2.0\nt\nASCII\nDATASET STRUCTURED_POINTS\nDIMENSIONS 7 6 5\n\
                 ASPECT_RATIO 2 1 3\nORIGIN 4 6.5 18.5\nCELL_DATA 120\nSCALARS s int 1\n";
    let (volume, _) = load(&folder.put("a.vtk", [cells.into(), as_text(&Grid::AXIAL)].concat()));
    assert_values(&volume, &Grid::AXIAL);
    assert_on_field(&volume);
}

fn base64(bytes: &[u8]) -> Vec<u8> {
    let digits: Vec<u8> = (b'A'..=b'Z').chain(b'a'..=b'z').chain(b'0'..=b'9').chain(*b"+/").collect();
    let quad = |triple: &[u8]| {
        let bits = triple.iter().zip([16, 8, 0]).map(|(&byte, shift)| usize::from(byte) << shift).sum::<usize>();
        [0, 1, 2, 3].map(|place| if place > triple.len() { b'=' } else { digits[bits >> (18 - 6 * place) & 63] })
    };
    bytes.chunks(3).flat_map(quad).collect()
}

/// The oblique grid, as text, as Base64 and appended, plain and in packed blocks.
pub fn image_data() -> Vec<Vec<u8>> {
    let file = |root: &str, format: &str, inline: &[u8], appended: &[&[u8]]| {
        let start = format!(
            "<?xml version=\"1.0\"?>\n<VTKFile type=\"ImageData\" {root}><ImageData Spacing=\"5 5 2\" \
             Origin=\"2 3 20\" Direction=\"0.6 -0.8 0 0.8 0.6 0 0 0 1\"><Piece Extent=\"1 6 0 4 0 3\">\
             <PointData Scalars=\"s\"><DataArray type=\"Int8\" Name=\"other\"/>\
             <DataArray type=\"Int16\" Name=\"s\" format=\"{format}\" offset=\"2\">\n"
        );
        [start.as_bytes(), inline, b"</DataArray></PointData></Piece></ImageData>", &appended.concat(), b"</VTKFile>"]
            .concat()
    };
    let (raw, zipped) = (Grid::OBLIQUE.bytes(false), "compressor=\"vtkZLibDataCompressor\" header_type=\"UInt64\"");
    let blocks: Vec<Vec<u8>> = raw.chunks(100).map(zlib).collect();
    let sizes: Vec<u8> = [3, 100, 40]
        .into_iter()
        .chain(blocks.iter().map(Vec::len))
        .flat_map(|size| (size as u64).to_le_bytes())
        .collect();
    let big = [240_u32.to_be_bytes().into(), Grid::OBLIQUE.bytes(true)].concat();
    let encoded = [base64(&sizes), base64(&blocks.concat())].concat();
    vec![
        file("", "ascii", &as_text(&Grid::OBLIQUE), &[]),
        file("byte_order=\"BigEndian\"", "binary", &base64(&big), &[]),
        file(zipped, "binary", &[base64(&sizes[..40]), base64(&sizes[40..]), base64(&blocks.concat())].concat(), &[]),
        file(zipped, "appended", b"", &[b"<AppendedData encoding=\"base64\">\n _AA", &encoded, b"</AppendedData>"]),
        file(
            zipped,
            "appended",
            b"",
            &[b"<AppendedData encoding=\"raw\">\n _<<", &sizes, &blocks.concat(), b"</AppendedData>"],
        ),
    ]
}

#[test]
fn every_encoding_of_xml_gives_the_same_image() {
    for file in image_data() {
        let (volume, _) = load(&Folder::new().put("a.vti", file));
        assert_values(&volume, &Grid::OBLIQUE);
        assert_on_field(&volume);
    }
}

#[test]
fn other_data_is_refused_as_what_it_is() {
    for (text, cause) in [
        ("# vtk DataFile Version 2.0\nt\nASCII\nDATASET POLYDATA\n", "POLYDATA"),
        ("<VTKFile type=\"UnstructuredGrid\"></VTKFile>", "UnstructuredGrid"),
        ("<?xml version=\"1.0\"?>\n<svg width=\"2\"/>", "XML of the kind \"svg\""),
    ] {
        let opened = open(&Folder::new().put("a", text), &Settings::default(), &Progress::default());
        assert!(opened.is_err_and(|error| error.to_string().contains(cause)), "{cause}");
    }
}
