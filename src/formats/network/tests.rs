use super::*;
use crate::dfn::{Generator, Point};
use crate::formats::scratch::Scratch;

const CSV: &str = "0,0,0,2,2,2\n0,0,0.5,1.5,0,0.5,1.5,1,0.5\n0.25,0,0,0.25,1,0,0.25,1,1,0.25,0,1\n";
const FAB: &str = "BEGIN FORMAT\nEND FORMAT\nBEGIN PROPERTIES\nProp1 = (Real*4) \"Aperture\"\nProp2 = (Real*4) \"Transmissivity\"\nEND PROPERTIES\n\
    BEGIN FRACTURE\n7 3 1 0.1 2.5\n1 0 0 0.5\n2 1.5 0 0.5\n3 1.5 1 0.5\n0 0 0 1\n\
    9 4 1 0.1 4\n1 0.25 0 0\n2 0.25 1 0\n3 0.25 1 1\n4 0.25 0 1\n0 1 0 0\nEND FRACTURE\n";
const POLYGONS: &str = "nPolygons: 2\n3 {0, 0, 0.5} {1.5, 0, 0.5} {1.5, 1, 0.5} \n4 {0.25, 0, 0} {0.25, 1, 0} {0.25, 1, 1} {0.25, 0, 1} \n";

fn read(files: &[(&str, &[u8])]) -> Result<Network> {
    let folder = Scratch::new();
    files
        .iter()
        .for_each(|(name, bytes)| std::fs::write(folder.join(name), bytes).unwrap());
    read_network(&folder.join(files[0].0))
}

fn contents(network: &Network) -> Vec<(Vec<Point>, f64)> {
    network
        .fractures
        .iter()
        .map(|polygon| (polygon.vertices.clone(), polygon.transmissivity[0][0]))
        .collect()
}

fn expected(transmissivities: [f64; 2]) -> Vec<(Vec<Point>, f64)> {
    let polygons = [
        vec![[0.0, 0.0, 0.5], [1.5, 0.0, 0.5], [1.5, 1.0, 0.5]],
        vec![
            [0.25, 0.0, 0.0],
            [0.25, 1.0, 0.0],
            [0.25, 1.0, 1.0],
            [0.25, 0.0, 1.0],
        ],
    ];
    polygons.into_iter().zip(transmissivities).collect()
}

/// The text with other line ends, encodings and decorations.
fn savings(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let utf16 = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    vec![
        text.into(),
        utf16,
        marked.into(),
        format!("Site A, model 3\n\n{text}\n\n").into(),
    ]
}

#[test]
fn csv_reads_alike_however_a_spreadsheet_saved_it() {
    let european = CSV.replace(',', ";").replace('.', ",");
    let quote = |line: &str| {
        line.split(';')
            .map(|cell| format!("\"{cell}\""))
            .collect::<Vec<_>>()
            .join(",")
    };
    let quoted = european.lines().map(quote).collect::<Vec<_>>().join("\n");
    let spellings = [
        CSV.into(),
        format!("x0,y0,z0,x1,y1,z1\n{}", CSV.replace('\n', ",,,\n,,,,\n")),
        format!("sep=;\n{}", european.replace('\n', ";;\n")),
        european.replace(';', "\t"),
        CSV.replace(',', " "),
        CSV.replace(',', ", "),
        quoted,
    ];
    for bytes in spellings.iter().flat_map(|text| savings(text)) {
        let network = read(&[("net.csv", &bytes)]).unwrap();
        assert_eq!(
            (contents(&network), network.domain.unwrap().high),
            (expected([1.0; 2]), [2.0; 3]),
            "{}",
            String::from_utf8_lossy(&bytes)
        );
    }
}

#[test]
fn fab_gives_its_transmissivity_with_or_without_the_column_of_sets() {
    for bytes in [
        FAB.into(),
        FAB.replace(" 1 0.1 ", " 0.1 "),
        FAB.replace('.', ","),
        FAB.to_lowercase(),
    ]
    .iter()
    .flat_map(|text| savings(text))
    {
        let network = read(&[("net.fab", &bytes)]).unwrap();
        assert_eq!(
            (contents(&network), network.fractures[1].number),
            (expected([2.5, 4.0]), 9)
        );
    }
}

#[test]
fn dfnworks_multiplies_permeability_and_aperture() {
    let (permeability, aperture) = (
        b"permeability\n-7 0 0 4 4 4\n-8 0 0 8 8 8\n",
        b"aperture.dat\n-7 0 0 0.5\n-8 0 0 0.125\n",
    );
    for bytes in [
        POLYGONS.into(),
        POLYGONS.replace('.', ","),
        POLYGONS.replace(", ", ","),
    ]
    .iter()
    .flat_map(|text| savings(text))
    {
        let network = read(&[
            ("polygons.dat", &bytes),
            ("perm.dat", permeability),
            ("aperture.dat", aperture),
        ])
        .unwrap();
        assert_eq!(contents(&network), expected([2.0, 1.0]));
    }
    assert!(
        read(&[
            ("polygons.dat", POLYGONS.as_bytes()),
            ("perm.dat", permeability)
        ])
        .unwrap_err()
        .to_string()
        .contains("aperture.dat is missing")
    );
}

#[test]
fn what_is_wrong_or_ambiguous_is_refused_with_its_line() {
    let cases = [
        (
            CSV.replace("0.25,0,1\n", "0.25,0\n"),
            "line 3: fracture 2 has 11 numbers",
        ),
        (
            CSV.replace("0,0,0,2,2,2\n0,", "O,"),
            "line 1: a coordinate is 'O'",
        ),
        (
            CSV.replace("0,0,0,2,2,2\n0,", "#REF!,"),
            "line 1: a coordinate is '#REF!'",
        ),
        (
            CSV.replace("0,0,0,2,2,2\n0,", "about 0,"),
            "line 1: a coordinate is 'about'",
        ),
        (
            CSV.replace("1.5,1,", "1.5,,"),
            "line 2: a coordinate is an empty cell",
        ),
        (
            CSV.replace("2,2,2", "2,0,2"),
            "line 1: six numbers are the domain's box",
        ),
        (
            CSV.replace(',', ";").replace("1.5;1;", "1,500;1;"),
            "line 2: a coordinate is '1,500', but the file has both",
        ),
        (CSV.replace("1.5,1,", "1.5,nan,"), "must be finite"),
        (FAB.replace("END FRACTURE", ""), "truncated"),
        (FAB.replace("7 3 ", "7 4 "), "line 12: expected a vertex"),
        (
            POLYGONS.replace(": 2", ": 3"),
            "promises 3 polygons, but there are 2",
        ),
        (
            POLYGONS[..POLYGONS.len() - 6].into(),
            "line 3: a vertex of fracture 2",
        ),
        ("only a title\n".into(), "without any fracture"),
    ];
    for (text, expected) in cases {
        let error = read(&[("net", text.as_bytes())]).unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn a_saved_network_reads_back_exactly() {
    let folder = Scratch::new();
    for (name, spread) in [("net.fab", 4.0), ("net.csv", 0.0)] {
        let (network, path) = (
            Generator {
                count: 30,
                spread,
                ..Generator::default()
            }
            .network(),
            folder.join(name),
        );
        write_network(&path, &network).unwrap().commit().unwrap();
        assert_eq!(contents(&read_network(&path).unwrap()), contents(&network));
    }
}
