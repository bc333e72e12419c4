//! Extras on public data that the project does not ship. `POLYNEWTON_TEST_DATA` names its
//! folder, which is else `../shared/data`.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use polynewton::formats::{Purpose, read_entries};
use polynewton::random::Random;
use polynewton::sparse::Csr;

use crate::inputs::{save_matrix, save_vector};
use crate::launch::polynewton;
use crate::results::{assert_close, balanced_flow, solved, vector};
use crate::scratch::Scratch;
use crate::support::ROOT;

/// The folder of one part of the data.
fn data(part: &str) -> PathBuf {
    let root = match std::env::var_os("POLYNEWTON_TEST_DATA") {
        Some(named) => PathBuf::from(named),
        None => Path::new(ROOT).join("../shared/data"),
    };

    root.join(part).canonicalize().unwrap()
}

#[test]
#[ignore = "needs data"]
fn every_definite_matrix_converges_and_the_others_are_refused() {
    let folder = data("matrices");

    for (index, file) in fs::read_dir(folder.join("spd")).unwrap().enumerate() {
        let name = file.unwrap().file_name();
        let arguments = format!("solve spd/{}", name.display());
        for ranks in [1, 2 + index % 2] {
            solved(ranks, &folder, &arguments);
        }
    }
    for name in ["Trefethen_20", "pts5ldd03"] {
        solved(1, &folder, &format!("solve formats/{name}.mtx"));
    }
    // It is semi-definite, and its zero rows are empty.
    solved(2, &folder, "solve not-spd/bcsstm03.mtx");

    let refusals = [
        ("not-spd/bcsstm10", "indefinite"),
        ("not-spd/west0067", "is zero"),
        ("formats/can___24", "line 1: this is a pattern"),
        ("formats/young1c", "complex"),
        ("formats/lp_e226", "rectangular"),
    ];
    for (name, cause) in refusals {
        polynewton(1, &folder, &format!("solve {name}.mtx")).expect_failure(cause);
    }
}

/// A new place for each head and each trace unknown of the block system.
struct Shuffle {
    heads: Vec<usize>,
    unknowns: Vec<usize>,
}

impl Shuffle {
    const HEADS: usize = 731;
    const UNKNOWNS: usize = 98;

    fn new() -> Self {
        let mut random = Random::new(16);
        Self {
            heads: random.permutation(Self::HEADS),
            unknowns: random.permutation(Self::UNKNOWNS),
        }
    }

    /// The two kinds are told apart by their number.
    fn places(&self, size: usize) -> &[usize] {
        if size == Self::UNKNOWNS {
            &self.unknowns
        } else {
            &self.heads
        }
    }

    fn of_vector(&self, values: &[f64]) -> Vec<f64> {
        let mut moved = values.to_vec();
        for (&place, &value) in self.places(values.len()).iter().zip(values) {
            moved[place] = value;
        }
        moved
    }

    fn copy_system(&self, from: &Path, to: &Path) {
        for name in ["A.mtx", "Gh.mtx", "Gu.mtx", "B.mtx", "C.mtx"] {
            let block = read_entries(&from.join(name), Purpose::Block).unwrap();
            let rows = self.places(block.rows);
            let columns = self.places(block.columns);

            let entries = block.list.iter();
            let moved =
                entries.map(|&(i, j, value)| (rows[i as usize], columns[j as usize], value));
            let matrix = Csr::from_entries(block.rows, moved);
            save_matrix(&to.join(name), &matrix, block.columns);
        }

        for name in ["q.mtx", "fh.mtx", "fu.mtx"] {
            let values = vector(&from.join(name));
            save_vector(&to.join(name), &self.of_vector(&values));
        }
    }
}

#[test]
#[ignore = "needs data"]
fn the_block_system_gives_the_direct_solution_also_shuffled() {
    let original = data("blocks");
    let folder = Scratch::new();
    let shuffle = Shuffle::new();
    shuffle.copy_system(&original, &folder);

    let variants = [("sparse", 1), ("dense", 1), ("sparse", 2), ("dense", 2)];
    for ranks in 1..=3 {
        for (index, (form, threads)) in variants.into_iter().enumerate() {
            let is_shuffled = (ranks + index) % 2 == 0;
            let input = if is_shuffled {
                Path::new(".")
            } else {
                &original
            };
            let arguments = format!(
                "schur {} -alpha 2.5 -ksp_rtol 1e-12 -o out -mat_dfn_schur_form {form} \
                 -mat_dfn_schur_threads {threads} -write_diagonal out-diagonal.mtx",
                input.display()
            );
            solved(ranks, &folder, &arguments);

            for (output, reference) in [
                ("out/h.mtx", "expected/h.mtx"),
                ("out/u.mtx", "expected/u.mtx"),
                ("out/p.mtx", "expected/p.mtx"),
                ("out-diagonal.mtx", "expected/diagonal.mtx"),
            ] {
                let mut expected = vector(&original.join(reference));
                if is_shuffled {
                    expected = shuffle.of_vector(&expected);
                }
                assert_close(&vector(&folder.join(output)), &expected, 1e-6);
            }
        }
    }
}

/// A file with a line for each trace.
struct TraceList {
    file: &'static str,
    /// Those that hold the trace's two fractures.
    columns: [usize; 2],
}

impl TraceList {
    const WRITTEN: Self = Self {
        file: "traces.dat",
        columns: [6, 7],
    };

    /// The pairs of fractures that meet, the lower number first.
    fn pairs(&self, folder: &Path) -> BTreeSet<[u32; 2]> {
        let text = fs::read_to_string(folder.join(self.file)).unwrap();

        let mut pairs = BTreeSet::new();
        for line in text.lines() {
            let fracture_in = |column| line.split_whitespace().nth(column)?.parse::<u32>().ok();
            if let [Some(one), Some(other)] = self.columns.map(fracture_in) {
                pairs.insert([one.min(other), one.max(other)]);
            }
        }
        pairs
    }
}

struct PublicNetwork {
    file: &'static str,
    fractures: usize,
    traces: usize,
    flow_axis: &'static str,
    reference_flow: Option<f64>,
    authors_traces: Option<TraceList>,
}

const NETWORKS: [PublicNetwork; 7] = [
    PublicNetwork {
        file: "berre_case2.csv",
        fractures: 9,
        traces: 27,
        flow_axis: "x",
        reference_flow: Some(2.355),
        authors_traces: None,
    },
    PublicNetwork {
        file: "berre_case3.csv",
        fractures: 8,
        traces: 7,
        flow_axis: "z",
        reference_flow: None,
        authors_traces: None,
    },
    PublicNetwork {
        file: "berre_case4.csv",
        fractures: 52,
        traces: 106,
        flow_axis: "y",
        reference_flow: Some(0.835),
        authors_traces: None,
    },
    PublicNetwork {
        file: "hy_test/polygons.dat",
        fractures: 33,
        traces: 46,
        flow_axis: "x",
        reference_flow: Some(3.349),
        authors_traces: Some(TraceList {
            file: "hy_test/intersection_list.dat",
            columns: [0, 1],
        }),
    },
    PublicNetwork {
        file: "example3_connected.fab",
        fractures: 82,
        traces: 166,
        flow_axis: "y",
        reference_flow: Some(0.658),
        authors_traces: Some(TraceList {
            file: "example3_connected.dat",
            columns: [6, 7],
        }),
    },
    PublicNetwork {
        file: "example2.fab",
        fractures: 10,
        traces: 14,
        flow_axis: "z",
        reference_flow: None,
        authors_traces: Some(TraceList {
            file: "example2.dat",
            columns: [6, 7],
        }),
    },
    PublicNetwork {
        file: "dfn_square.fab",
        fractures: 2,
        traces: 1,
        flow_axis: "x",
        reference_flow: Some(0.5),
        authors_traces: None,
    },
];

#[test]
#[ignore = "needs data"]
fn every_network_has_its_authors_traces_and_the_reference_flow() {
    let networks = data("networks");
    let folder = Scratch::new();

    for network in NETWORKS {
        let name = network.file;
        let arguments = format!(
            "dfn {} -transmissivity 1 -write_traces {} -flow {}",
            networks.join(name).display(),
            TraceList::WRITTEN.file,
            network.flow_axis
        );
        let result = solved(1, &folder, &arguments);
        assert_eq!(result["fractures"], network.fractures, "{name}: {result}");
        assert_eq!(result["traces"], network.traces, "{name}: {result}");

        let flow = balanced_flow(&result);
        for ranks in [2, 3] {
            let parallel_flow = balanced_flow(&solved(ranks, &folder, &arguments));
            assert_close(&[parallel_flow], &[flow], 1e-6);
        }

        if let Some(reference) = network.reference_flow {
            assert_close(&[flow], &[reference], 0.02);
        }
        if let Some(list) = network.authors_traces {
            let found = TraceList::WRITTEN.pairs(&folder);
            assert_eq!(found, list.pairs(&networks), "{name}");
        }
    }
}
