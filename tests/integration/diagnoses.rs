//! What the program says of inputs that are nearly right, and how it ends when nobody listens.

use std::io::pipe;

use polynewton::random::uniform_at;
use serde_json::Value;

use crate::grids::{CELLS, SIDE, System};
use crate::launch::{PROGRAM, command, polynewton, run};
use crate::results::{number, solved, vector};
use crate::scratch::Scratch;

const SOLVE: &str = "solve A.mtx -rhs b.mtx";
const INCONSISTENT: &str = "the matrix is singular, and the right-hand side is inconsistent";
const REMEDY: &str = "-ksp_constant_null_space";

fn uneven(cell: usize) -> f64 {
    1.0 + uniform_at(2, cell)
}

/// What a run that must fail prints to standard error. It must not call the matrix indefinite.
fn complaint(ranks: usize, system: &System, options: &str) -> String {
    let folder = Scratch::new();
    system.write(&folder);
    let failed = polynewton(ranks, &folder, &format!("{SOLVE} {options}"));

    assert!(!failed.succeeded, "{}\n{}", failed.stdout, failed.stderr);
    assert!(!failed.stderr.contains("indefinite"), "{}", failed.stderr);
    failed.stderr
}

#[test]
fn sources_that_do_not_add_up_are_named_and_the_remedy_works() {
    let methods = [
        "",
        "-pc_type jacobi",
        "-pc_polynewton_degree 12",
        "-ksp_type gmres -ksp_max_it 300",
    ];
    for excess in [1e-5, 1e-1] {
        let mut system = System::closed(uneven);
        system.b[0] = 1.0 + excess;
        system.b[CELLS - 1] = -1.0;

        for (index, options) in methods.into_iter().enumerate() {
            let said = complaint(1 + index % 3, &system, options);
            assert_eq!(said.matches(INCONSISTENT).count(), 1, "{said}");
            assert!(said.contains(REMEDY), "{said}");
        }

        let folder = Scratch::new();
        system.write(&folder);
        let result = solved(2, &folder, &format!("{SOLVE} {REMEDY}"));
        let warning = result["warning"].as_str().unwrap();
        assert!(warning.contains("lies in the null space"), "{result}");
    }
}

#[test]
fn a_load_on_an_island_is_called_inconsistent_without_that_remedy() {
    // An inactive line cuts off the cells beyond it, and only the first cell is held.
    let mut system = System::closed(|cell| if cell / SIDE == 10 { 0.0 } else { uneven(cell) });
    system.entries.push((0, 0, 1.0));
    system.b[1] = 1.0;
    system.b[CELLS - 1] = 1e-4;

    for (ranks, options) in [(1, ""), (2, "-pc_type jacobi")] {
        let said = complaint(ranks, &system, options);
        assert!(
            said.contains(INCONSISTENT) && !said.contains(REMEDY),
            "{said}"
        );
    }
}

#[test]
fn an_inactive_cell_is_solved_with_zero_unless_it_has_a_load() {
    const INACTIVE: usize = 5 * SIDE + 7;
    let mut system = System::closed(|cell| f64::from(cell != INACTIVE)).tied(|_| 1.0);
    let folder = Scratch::new();
    system.write(&folder);
    for ranks in 1..=3 {
        solved(ranks, &folder, &format!("{SOLVE} -o x.mtx"));
        assert_eq!(vector(&folder.join("x.mtx"))[INACTIVE], 0.0);
    }

    system.b[INACTIVE] = 0.01;
    let said = complaint(2, &system, "");
    assert!(
        said.contains(&format!("row {INACTIVE} (counted from 0) is empty")),
        "{said}"
    );
}

#[test]
fn one_triangle_under_a_general_header_is_named_as_the_likely_cause() {
    const CAUSE: &str = "write \"symmetric\" in place of \"general\"";
    for keeps_lower in [true, false] {
        let mut system = System::closed(uneven).tied(|_| 1.0);
        system
            .entries
            .retain(|&(row, column, _)| row == column || (row > column) == keeps_lower);

        for (ranks, options) in [(1, ""), (2, "-pc_type jacobi"), (3, "-ksp_type pipecg")] {
            let said = complaint(ranks, &system, options);
            assert!(said.contains(CAUSE) && !said.contains("gmres"), "{said}");
        }

        // A triangular system may be meant.
        let folder = Scratch::new();
        system.write(&folder);
        let result = solved(1, &folder, &format!("{SOLVE} -ksp_type gmres -pc_type ilu"));
        assert!(result["warning"].as_str().unwrap().contains(CAUSE));
    }
}

#[test]
fn inflow_and_outflow_agree_or_get_a_warning() {
    let folder = Scratch::new();
    let mut warnings = 0;
    for (ranks, options) in [
        (1, ""),
        (2, "-ksp_rtol 1e-1"),
        (1, "-ksp_rtol 1e-4"),
        (1, "-ksp_rtol 1e-11"),
    ] {
        let arguments = format!(
            "dfn -generate 40 -spread 4 -refine 0.2 -json -pc_polynewton_coarse none {options}"
        );
        let output = polynewton(ranks, &folder, &arguments).expect_success();
        let result: Value = serde_json::from_str(&output).unwrap();

        let inflow = number(&result, "inflow");
        let outflow = number(&result, "outflow");
        let is_balanced = (inflow - outflow).abs() <= 1e-4 * inflow.max(outflow);
        let warning = result["warning"].as_str().unwrap_or_default();
        assert_eq!(
            warning.contains("inflow and outflow differ"),
            !is_balanced,
            "{result}"
        );
        warnings += usize::from(!is_balanced);
    }
    assert!(
        warnings > 0,
        "no tolerance was loose enough to test the warning"
    );
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let folder = Scratch::new();
    System::closed(uneven).tied(|_| 1.0).write(&folder);

    // PETSc prints while it starts, during the solve and while it ends. The summary is ours.
    for arguments in [
        "solve A.mtx -info",
        "solve A.mtx -ksp_monitor",
        "solve A.mtx -log_view",
        "solve A.mtx",
        "solve A.mtx -json",
        "dfn -generate 10 -ksp_view",
        "--help",
    ] {
        let (reader, writer) = pipe().unwrap();
        drop(reader);
        let mut program = command(1, PROGRAM);
        program.args(arguments.split(' '));
        program.current_dir(&*folder).stdout(writer);

        let said = run(&mut program).stderr;
        assert!(said.starts_with("\nfrom "), "{said}");
    }
}

#[test]
fn gravel_lenses_in_clay_stall_at_rounding_and_do_not_seem_to_diverge() {
    const CLAY: f64 = 1e-11;
    let is_lens = |cell: usize| {
        (3..20).contains(&(cell % SIDE)) && [5, 6, 7, 14, 15].contains(&(cell / SIDE))
    };
    let system = System::closed(|cell| if is_lens(cell) { 1.0 } else { CLAY });
    let folder = Scratch::new();
    system.tied(|_| CLAY).write(&folder);
    for ranks in 1..=3 {
        polynewton(ranks, &folder, SOLVE).expect_failure("loosen -ksp_rtol");
    }
}
