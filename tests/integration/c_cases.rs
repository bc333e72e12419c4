//! Runs the cases of `tests/c/`.

use polynewton::machine::Instructions;

use crate::support::{built, command, is_installed, run, skip};

/// PETSc lists whatever is left unfreed, and stops at a floating-point exception.
const STRICT: &str = "-malloc_dump -fp_trap";
/// For cases that compute with NaN on purpose.
const WITH_NAN: &str = "-malloc_dump";
/// PETSc itself leaks when an error leaves its options half read.
const LENIENT: &str = "";

fn output(file: &str, case: &str, ranks: usize, checks: &str, options: &str) -> String {
    let mut program = command(ranks, built(&format!("tests/c/test_{file}")));
    let result = run(program
        .arg(case)
        .args(checks.split_whitespace())
        .env("POLYNEWTON_TEST_OPTIONS", options));
    assert!(
        !result.stderr.contains(" bytes ") && !result.stdout.contains(" bytes "),
        "a leak:\n{}{}",
        result.stdout,
        result.stderr
    );
    let output = result.expect_success();
    assert!(output.contains("passed"));
    output
}

macro_rules! cases {
    ($($file:ident { $($case:ident on $ranks:expr, $checks:expr;)* })*) => {$(
        mod $file {
            use super::*;
            $(
                #[test]
                fn $case() {
                    for ranks in $ranks {
                        output(stringify!($file), stringify!($case), ranks, $checks, "");
                    }
                }
            )*
        }
    )*};
}

cases! {
    paper {
        table_1 on [1, 2], STRICT;
        degree_counts_products on [1, 2, 3], STRICT;
        trends on [1], STRICT;
        eigenpairs on [1, 2, 3], STRICT;
        eigenvectors_are_kept_and_can_be_handed_over on [1, 2, 3], STRICT;
    }
    contract {
        paths_agree on [1, 2, 3], STRICT;
        methods_report_true_residuals on [1, 2, 3], STRICT;
        setters_getters_and_options on [1, 2], STRICT;
        transpose_and_several_right_hand_sides on [1, 2, 3], STRICT;
        reset_resize_and_reuse on [1, 2, 3], STRICT;
        amat_and_pmat on [1, 2, 3], STRICT;
        matrix_types on [1, 2, 3], STRICT;
        seeds on [1, 2, 3], STRICT;
        two_initialisations on [1, 2], STRICT;
    }
    composition {
        inside_other_preconditioners on [1, 2, 3], STRICT;
        under_snes on [1, 2, 3], STRICT;
        under_ts on [1, 2, 3], STRICT;
    }
    hard_inputs {
        isolated_top_eigenvalue on [1, 2, 3], STRICT;
        silently_changed_shell on [1, 2, 3], STRICT;
        tiny_and_empty on [1, 2, 3], STRICT;
        singular on [1, 2, 3], STRICT;
        unit_dirichlet_rows on [1, 2, 3], STRICT;
        dirichlet_rows_of_a_mass_matrix on [1, 2, 3], STRICT;
        badly_scaled on [1, 2, 3], STRICT;
        special_vectors on [1, 2, 3], STRICT;
        negative_definite on [1, 2, 3], STRICT;
        symmetric_only_to_rounding on [1, 2, 3], STRICT;
        easy_systems_get_no_polynomial on [1, 2, 3], STRICT;
    }
    failures {
        bad_matrices on [1, 2, 3], WITH_NAN;
        slight_faults on [1, 2], WITH_NAN;
        eigenvalue_at_a_root on [1, 2, 3], WITH_NAN;
        a_mended_matrix_clears_the_failure on [1, 2, 3], WITH_NAN;
        following_the_advice_clears_the_failure on [1, 2], WITH_NAN;
        bad_options on [1, 2], LENIENT;
    }
    counting {
        one_application on [1, 2], LENIENT;
        whole_solve on [2], LENIENT;
    }
    schur {
        product_is_the_dense_formula on [1, 2, 3], STRICT;
        solves_the_whole_system on [1, 2, 3], STRICT;
        follows_its_blocks on [1, 2, 3], STRICT;
        semi_definite on [1, 2, 3], STRICT;
        bad_blocks on [1, 2, 3], WITH_NAN;
    }
}

#[test]
fn bounds_agree_on_one_to_four_ranks() {
    let bounds = |ranks| {
        output("contract", "print_bounds", ranks, STRICT, "")
            .split_whitespace()
            .filter_map(|word| word.parse().ok())
            .collect::<Vec<f64>>()
    };
    let expected = bounds(1);
    assert_eq!(expected.len(), 8);
    for found in (2..=4).map(bounds) {
        assert!(
            found.len() == 8
                && found
                    .iter()
                    .zip(&expected)
                    .all(|(a, b)| (a / b - 1.0).abs() < 1e-10),
            "{found:?} and {expected:?}"
        );
    }
}

#[test]
fn the_other_instruction_sets_are_as_accurate_and_as_robust() {
    let cases = [
        ("contract", "paths_agree"),
        ("contract", "methods_report_true_residuals"),
        ("hard_inputs", "isolated_top_eigenvalue"),
    ];
    let more = [
        "tiny_and_empty",
        "singular",
        "badly_scaled",
        "special_vectors",
    ]
    .map(|case| ("hard_inputs", case));
    for set in Instructions::available().skip(1) {
        for (file, case) in cases.into_iter().chain(more) {
            output(
                file,
                case,
                2,
                STRICT,
                &format!("-pc_polynewton_instructions {set:?}"),
            );
        }
    }
}

#[test]
fn valgrind_finds_no_fault_or_leak_of_ours() {
    if !is_installed("valgrind") {
        return skip("valgrind is not installed");
    }
    for (file, case) in [
        ("contract", "transpose_and_several_right_hand_sides"),
        ("schur", "semi_definite"),
    ] {
        let mut valgrind = command(1, "valgrind");
        valgrind
            .args([
                "-q",
                "--leak-check=full",
                "--show-leak-kinds=definite",
                "--num-callers=30",
            ])
            .arg(built(&format!("tests/c/test_{file}")));
        let result = run(valgrind.arg(case));
        // MPI leaks in its own start-up, so only reports that pass through the library count.
        assert!(!result.stderr.contains("polynewton::"), "{}", result.stderr);
        result.expect_success();
    }
}
