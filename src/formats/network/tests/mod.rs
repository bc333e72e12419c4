//! One small network in each format and spelling, and the refusals of broken ones.

mod properties;
mod shapes;

use super::*;
use crate::dfn::{Generator, Network, Point};
use crate::error::Result;
use crate::formats::scratch::Scratch;
use crate::random::Random;

const CSV: &str = "\
0,0,0,2,2,2
0,0,0.5,1.5,0,0.5,1.5,1,0.5
0.25,0,0,0.25,1,0,0.25,1,1,0.25,0,1
";

const FAB: &str = "\
BEGIN FORMAT
END FORMAT
BEGIN PROPERTIES
Prop1 = (Real*4) \"Aperture\"
Prop2 = (Real*4) \"Transmissivity\"
END PROPERTIES
BEGIN FRACTURE
7 3 1 0.1 2.5
1 0 0 0.5
2 1.5 0 0.5
3 1.5 1 0.5
0 0 0 1
9 4 1 0.1 4
1 0.25 0 0
2 0.25 1 0
3 0.25 1 1
4 0.25 0 1
0 1 0 0
END FRACTURE
";

const POLYGONS: &str = "nPolygons: 2\n\
    3 {0, 0, 0.5} {1.5, 0, 0.5} {1.5, 1, 0.5} \n\
    4 {0.25, 0, 0} {0.25, 1, 0} {0.25, 1, 1} {0.25, 0, 1} \n";

fn saved_in_folder(files: &[(&str, &[u8])]) -> Scratch {
    let folder = Scratch::new();
    for (name, bytes) in files {
        let path = folder.join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
    }
    folder
}

/// Saves the files under their names, and reads the first.
fn read_with(files: &[(&str, &[u8])], options: NetworkOptions) -> Result<NetworkFile> {
    let (first_name, _) = files[0];
    read_network_file(&saved_in_folder(files).join(first_name), options)
}

fn read(files: &[(&str, &[u8])]) -> Result<Network> {
    Ok(read_with(files, NetworkOptions::default())?.network)
}

/// What every format keeps of a polygon.
#[derive(Debug, PartialEq)]
struct Fracture {
    vertices: Vec<Point>,
    transmissivity: f64,
}

fn contents(network: &Network) -> Vec<Fracture> {
    let mut fractures = Vec::new();
    for polygon in &network.fractures {
        fractures.push(Fracture {
            vertices: polygon.vertices.clone(),
            transmissivity: polygon.transmissivity[0][0],
        });
    }
    fractures
}

fn expected(transmissivities: [f64; 2]) -> Vec<Fracture> {
    let triangle = Fracture {
        vertices: vec![[0.0, 0.0, 0.5], [1.5, 0.0, 0.5], [1.5, 1.0, 0.5]],
        transmissivity: transmissivities[0],
    };
    let square = Fracture {
        vertices: vec![
            [0.25, 0.0, 0.0],
            [0.25, 1.0, 0.0],
            [0.25, 1.0, 1.0],
            [0.25, 0.0, 1.0],
        ],
        transmissivity: transmissivities[1],
    };
    vec![triangle, square]
}

/// Each text as it is, and with other line ends, encodings and decorations.
fn savings(texts: &[String]) -> Vec<Vec<u8>> {
    let mut savings = Vec::new();
    for text in texts {
        let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        let utf16 = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let titled = format!("Site A, model 3\n\n{text}\n\n");
        savings.extend([text.clone().into(), utf16, marked.into(), titled.into()]);
    }
    savings
}

/// From cells between semicolons to quoted ones between commas.
fn quote_cells(text: &str) -> String {
    let lines: Vec<String> = text
        .lines()
        .map(|line| format!("\"{}\"", line.replace(';', "\",\"")))
        .collect();
    lines.join("\n")
}

#[test]
fn csv_reads_alike_however_a_spreadsheet_saved_it() {
    let european = CSV.replace(',', ";").replace('.', ",");
    let spellings = [
        CSV.into(),
        format!("x0,y0,z0,x1,y1,z1\n{}", CSV.replace('\n', ",,,\n,,,,\n")),
        format!("sep=;\n{}", european.replace('\n', ";;\n")),
        european.replace(';', "\t"),
        CSV.replace(',', " "),
        CSV.replace(',', ", "),
        quote_cells(&european),
    ];
    for bytes in savings(&spellings) {
        let network = read(&[("net.csv", &bytes)]).unwrap();
        let text = String::from_utf8_lossy(&bytes);
        assert_eq!(contents(&network), expected([1.0; 2]), "{text}");
        assert_eq!(network.domain.unwrap().high, [2.0; 3], "{text}");
    }
}

#[test]
fn fab_gives_its_transmissivity_with_or_without_the_column_of_sets() {
    let spellings = [
        FAB.into(),
        FAB.replace(" 1 0.1 ", " 0.1 "),
        FAB.replace('.', ","),
        FAB.to_lowercase(),
    ];
    for bytes in savings(&spellings) {
        let network = read(&[("net.fab", &bytes)]).unwrap();
        assert_eq!(contents(&network), expected([2.5, 4.0]));
        assert_eq!(network.fractures[1].number, 9);
    }
}

#[test]
fn dfnworks_polygons_read_alike_in_each_spelling() {
    let spellings = [
        POLYGONS.into(),
        POLYGONS.replace('.', ","),
        POLYGONS.replace(", ", ","),
    ];
    for bytes in savings(&spellings) {
        let network = read(&[
            ("polygons.dat", &bytes),
            ("transmissivity.dat", b"2\n0.5\n"),
        ]);
        assert_eq!(contents(&network.unwrap()), expected([2.0, 0.5]));
    }
}

#[test]
fn a_damaged_file_gives_finite_fractures_or_an_error_that_names_it() {
    let texts = [
        CSV,
        FAB,
        POLYGONS,
        "id,x0,y0,z0,x1,…,perm,aperture (mm)\n1,0,0,0,1,0,0,1,1,0,1e-9,2\n",
        "x,y,z,dip,strike,radius,aperture\n0,1,2,30,40,5,1e-3\n",
        "x,y,z,major,minor,angle,strike,dip,points\n0,1,2,5,4,0,1,1,12\n",
    ];
    let pieces = [
        "",
        ",",
        ";",
        "\n",
        "\"",
        "(",
        "-",
        "9e9",
        "99999999999",
        "x",
        "µ",
        ",T",
        "#",
    ];
    let mut random = Random::new(33);
    for round in 0..4000 {
        let mut letters: Vec<char> = texts[round % texts.len()].chars().collect();
        for _ in 0..1 + random.below(3) {
            let start = random.below(letters.len());
            let end = letters.len().min(start + random.below(4));
            letters.splice(start..end, pieces[random.below(pieces.len())].chars());
        }
        let options = NetworkOptions {
            format: [
                None,
                Some(RowFormat::Polygons),
                None,
                Some(RowFormat::Ellipses),
            ][random.below(4)],
            ..NetworkOptions::default()
        };
        match read_with(
            &[("damaged", String::from_iter(letters).as_bytes())],
            options,
        ) {
            Ok(file) => {
                for fracture in contents(&file.network) {
                    assert!(fracture.transmissivity >= 0.0);
                    assert!(
                        fracture
                            .vertices
                            .as_flattened()
                            .iter()
                            .all(|x| x.is_finite())
                    );
                }
            }
            Err(error) => assert!(error.to_string().contains("damaged"), "{error}"),
        }
    }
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
    for (name, spread) in [("net.fab", 4.0), ("net.csv", 0.0), ("net.csv", 4.0)] {
        let generator = Generator {
            count: 30,
            spread,
            ..Generator::default()
        };
        let network = generator.network();
        let path = folder.join(name);

        write_network(&path, &network).unwrap().commit().unwrap();
        let read_back = read_network(&path).unwrap();
        assert_eq!(contents(&read_back), contents(&network));
    }
}
