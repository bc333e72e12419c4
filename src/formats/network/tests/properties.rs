//! Transmissivities from each kind of hydraulic property.

use super::*;

/// ρg/μ of water.
const MOBILITY: f64 = 997.0 * 9.8 / 8.9e-4;
const APERTURES: [f64; 2] = [1e-3, 2e-4];
const PERMEABILITIES: [f64; 2] = [5e-8, 1e-9];

fn of_both() -> [f64; 2] {
    [0, 1].map(|k| PERMEABILITIES[k] * APERTURES[k] * MOBILITY)
}

fn of_apertures() -> [f64; 2] {
    APERTURES.map(|b| b.powi(3) / 12.0 * MOBILITY)
}

#[track_caller]
fn assert_transmissivities(file: &NetworkFile, transmissivities: [f64; 2]) {
    let found = contents(&file.network);
    for (found, expected) in found.iter().zip(expected(transmissivities)) {
        assert_eq!(found.vertices, expected.vertices);
        let ratio = found.transmissivity / expected.transmissivity;
        assert!((ratio - 1.0).abs() < 1e-12, "{found:?} for {expected:?}");
    }
    assert_eq!(found.len(), 2);
}

fn fab_with(names: [&str; 2], first: &str, second: &str) -> String {
    FAB.replace("\"Aperture\"", "FIRST")
        .replace("\"Transmissivity\"", &format!("\"{}\"", names[1]))
        .replace("FIRST", &format!("\"{}\"", names[0]))
        .replace("0.1 2.5", first)
        .replace("0.1 4", second)
}

fn csv_with(header: &str, before: [&str; 2], after: [&str; 2]) -> String {
    let rows: Vec<&str> = CSV.lines().skip(1).collect();
    let row = |k: usize| format!("{}{}{}\n", before[k], rows[k], after[k]);
    format!("{header}\n{}{}", row(0), row(1))
}

#[test]
fn a_file_gives_a_transmissivity_from_whichever_properties_it_names() {
    const VERTICES: &str = "x0,y0,z0,x1,y1,z1,x2,y2,z2,x3,y3,z3";
    let millidarcy = PERMEABILITIES.map(|k| k / 9.869233e-16);
    let in_millidarcy = [
        format!(",{},1", millidarcy[0]),
        format!(",{},0.2", millidarcy[1]),
    ];
    let in_feet = fab_with(["Aperture", "Area"], "1e-3 1", "2e-4 1")
        .replace("END FORMAT", "Length_Unit = Feet\nEND FORMAT");
    let cases = [
        (
            fab_with(["Permeability", "Aperture"], "5e-8 1e-3", "1e-9 2e-4"),
            of_both(),
        ),
        (
            fab_with(["Compressibility", "Aperture"], "1 1e-3", "1 2e-4"),
            of_apertures(),
        ),
        (
            fab_with(
                ["Transport_Aperture", "Hydraulic_Aperture"],
                "1 1e-3",
                "1 2e-4",
            ),
            of_apertures(),
        ),
        (
            csv_with(
                &format!("{VERTICES},cx,cy,cz"),
                ["", ""],
                [",,,,1,1,1", ",2,2,2"],
            ),
            [1.0; 2],
        ),
        (
            csv_with(
                &format!("{VERTICES},T,set,name,note"),
                ["", ""],
                [",,,,2.5,1,main fault,", ",4,,,"],
            ),
            [2.5, 4.0],
        ),
        (
            csv_with(
                &format!("{VERTICES},aperture\n{}mm", "m,".repeat(12)),
                ["", ""],
                [",1", ",0.2"],
            ),
            of_apertures(),
        ),
        (
            csv_with("x0,y0,z0,x1,…,ApertureMM", ["", ""], [",1", ",0.2"]),
            of_apertures(),
        ),
        (
            csv_with(
                "x0 (m),y0,z0,x1,…,T (cm2/s)",
                ["", ""],
                [",25000", ",40000"],
            ),
            [2.5, 4.0],
        ),
        (
            in_feet,
            of_apertures().map(|transmissivity| 0.3048 * transmissivity),
        ),
        (csv_with("", ["", ""], [",2.5", ",4"]), [2.5, 4.0]),
        (
            csv_with(
                &format!("{VERTICES},T\n# lengths in m"),
                ["", ""],
                [",2.5", ",4"],
            ),
            [2.5, 4.0],
        ),
        (
            fab_with(["T", "Transmissivity (m^2 s^-1)"], "25 2.5", "25 4"),
            [2.5, 4.0],
        ),
        (
            fab_with(["T_degC", "Transmissivity_Max"], "25 2.5", "25 4"),
            [2.5, 4.0],
        ),
        (
            csv_with("x0 (m),y0,z0,x1,…,T_cm2_s", ["", ""], [",25000", ",40000"]),
            [2.5, 4.0],
        ),
        (
            fab_with(["T (°C)", "T (L2/T)"], "25 2.5", "25 4"),
            [2.5, 4.0],
        ),
        (
            csv_with("id,x0,y0,z0,x1,…,T", ["7,", "9,"], [",2.5", ",4"]),
            [2.5, 4.0],
        ),
        (
            csv_with(
                &format!("# {VERTICES},aperture"),
                ["", ""],
                [",,,,1e-3", ",2e-4"],
            ),
            of_apertures(),
        ),
        (
            csv_with(
                &format!("T (m2/s),set,{VERTICES}"),
                ["2.5,a,", "4,b,"],
                ["", ""],
            ),
            [2.5, 4.0],
        ),
        (
            csv_with(&format!("{VERTICES},set"), ["", ""], [",3", ",5"]),
            [1.0; 2],
        ),
        (
            csv_with(
                &format!("{VERTICES},Permeability [mD],aperture_mm"),
                ["", ""],
                [&in_millidarcy[0], &in_millidarcy[1]],
            ),
            of_both(),
        ),
    ];
    for (text, transmissivities) in cases {
        let spare_names = ["Transport_Aperture", "\"T\"", "T_degC", "T (°C)"];
        let spare = spare_names
            .into_iter()
            .filter(|name| text.contains(name))
            .count();
        for bytes in savings(&[text]) {
            let file = read_with(&[("net", &bytes)], NetworkOptions::default()).unwrap();
            assert_transmissivities(&file, transmissivities);
            assert_eq!(
                file.transmissivity_source.is_some(),
                transmissivities != [1.0; 2]
            );
            assert_eq!(file.warnings.len(), spare, "{:?}", file.warnings);
        }
    }
}

#[test]
fn a_micrometre_is_one_in_the_code_page_of_windows_too() {
    let text = csv_with("x0,y0,z0,x1,...,Aperture (µm)", ["", ""], [",1000", ",200"]);
    let bytes: Vec<u8> = text.chars().map(|letter| letter as u8).collect();
    let file = read_with(&[("net", &bytes)], NetworkOptions::default()).unwrap();
    assert_transmissivities(&file, of_apertures());
}

#[test]
fn the_fluid_scales_what_is_derived_and_leaves_a_given_transmissivity() {
    let options = NetworkOptions {
        density: Some(2.0 * 997.0),
        viscosity: Some(8.9e-4 / 3.0),
        ..NetworkOptions::default()
    };
    let text = fab_with(["Permeability", "Aperture"], "5e-8 1e-3", "1e-9 2e-4");
    let file = read_with(&[("net", text.as_bytes())], options).unwrap();
    assert_transmissivities(&file, of_both().map(|value| 6.0 * value));
    assert!(file.transmissivity_source.unwrap().contains("ρ = 1994"));

    let file = read_with(&[("net", FAB.as_bytes())], options).unwrap();
    assert_transmissivities(&file, [2.5, 4.0]);
    assert!(file.warnings.concat().contains("no effect"));
}

#[test]
fn a_property_that_is_doubtful_or_unused_gets_a_warning() {
    let cases = [
        (
            fab_with(["half_aperture", "aperture_std"], "1 1", "1 1"),
            "is not used",
        ),
        (
            fab_with(["Aperture", "Area"], "0.5 1", "0.1 1"),
            "an aperture is 0.5 m",
        ),
        (
            fab_with(["Conductivity", "Area"], "1 1", "1 1"),
            "'Conductivity' is not used",
        ),
        (
            fab_with(["log_Transmissivity", "Area"], "-6 1", "-7 1"),
            "is not used",
        ),
        (
            fab_with(["Permeability", "Area"], "1e-9 1", "1e-9 1"),
            "no apertures",
        ),
        (
            fab_with(["Permeability", "Aperture"], "8e7 1e-3", "3e6 2e-4"),
            "millidarcy",
        ),
        (
            csv_with("apertures in another file", ["", ""], ["", ""]),
            "line 1 speaks of",
        ),
        (
            FAB.replace("Prop", "\n#")
                .replace("BEGIN PROPERTIES", "")
                .replace(" 0.1 2.5", "")
                .replace(" 1 0.1 4", " 2"),
            "number of a set",
        ),
        (
            fab_with(["T (K)", "Aperture"], "293 1e-3", "293 2e-4"),
            "'T (K)' is not used",
        ),
        (
            fab_with(["Transmissivity (log10)", "Area"], "2 1", "3 1"),
            "is not used",
        ),
        (
            fab_with(["aperture_initial", "aperture_final"], "1e-3 1", "1e-3 1"),
            "'aperture_final' is not",
        ),
        (csv_with("", ["1,", "2,"], ["", ""]), "looks like a label"),
    ];
    for (text, expected) in cases {
        let file = read_with(&[("net", text.as_bytes())], NetworkOptions::default()).unwrap();
        assert!(file.warnings.concat().contains(expected), "{text}");
    }
}

#[test]
fn a_transmissivity_of_a_doubtful_name_is_used_as_it_stands_with_a_warning() {
    let headers = [
        ["Transmissivity class", "T (m2/s)"],
        ["Area", "Transmissivity (flow log)"],
        ["Area", "T (gpd/ft)"],
        ["Area", "T (1e-6 m2/s)"],
        ["Area", "T (cm2/s x 1e-6)"],
    ];
    for names in headers {
        let text =
            fab_with(names, "3 2.5", "3 4").replace("END FORMAT", "Length_Unit = m\nEND FORMAT");
        let file = read_with(&[("net", text.as_bytes())], NetworkOptions::default()).unwrap();
        assert_transmissivities(&file, [2.5, 4.0]);
        assert!(file.warnings.concat().contains(names[1]), "{names:?}");
    }
}

#[test]
fn a_dfnworks_job_gives_its_properties_in_each_of_its_layouts() {
    let polygons = ("dfnGen_output/polygons.dat", POLYGONS.as_bytes());
    let plain: [(&str, &[u8]); 2] = [
        ("perm.dat", b"5e-8\n1e-9\n"),
        ("aperture.dat", b"1e-3\n2e-4\n"),
    ];
    let by_zones: [(&str, &[u8]); 2] = [
        (
            "perm.dat",
            b"permeability\n-7 0 0 5e-8 5e-8 5e-8\n-8 0 0 1e-9 1e-9 1e-9\n",
        ),
        ("aperture.dat", b"aperture.dat\n-7 0 0 1e-3\n-8 0 0 2e-4\n"),
    ];
    let given = |bytes: &'static [u8]| ("transmissivity.dat", bytes);
    let info = |bytes: &'static [u8]| ("dfnGen_output/fracture_info.dat", bytes);
    let unassigned = info(b"num_connections perm aperture\n1 0 0\n1 0 0\n");
    let cases = [
        (vec![plain[0], plain[1], unassigned], of_both()),
        (by_zones.to_vec(), of_both()),
        (vec![plain[1]], of_apertures()),
        (vec![plain[0], plain[1], given(b"2.5\n4\n")], [2.5, 4.0]),
        (vec![given(b"transmissivty\n-7 2.5\n-8 4\n")], [2.5, 4.0]),
        (
            vec![info(
                b"num_connections perm aperture\n1 5e-8 1e-3\n1 1e-9 2e-4\n",
            )],
            of_both(),
        ),
        (vec![unassigned], [1.0; 2]),
    ];
    for (mut files, transmissivities) in cases {
        files.push(polygons);
        let folder = saved_in_folder(&files);
        for path in ["", "dfnGen_output", polygons.0] {
            let file = read_network_file(&folder.join(path), NetworkOptions::default()).unwrap();
            assert_transmissivities(&file, transmissivities);
            assert_eq!(file.warnings.is_empty(), transmissivities != [1.0; 2]);
        }
    }

    let refusals = [
        (plain[0], "aperture.dat is missing"),
        (given(b"2.5\n"), "1 rows for 2 fractures"),
        (
            given(b"2.5\n-1\n"),
            "line 2: the transmissivity of fracture 2 is -1",
        ),
    ];
    for (file, cause) in refusals {
        let error = read(&[polygons, file]).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");

        let options = NetworkOptions {
            ignores_properties: true,
            ..NetworkOptions::default()
        };
        assert_transmissivities(&read_with(&[polygons, file], options).unwrap(), [1.0; 2]);
    }
}
