//! Runs the cases of `tests/c/`.

use std::path::PathBuf;

use polynewton::machine::Instructions;

use crate::launch::{command, run};
use crate::results::relative_error;
use crate::support::built;

/// PETSc lists whatever is left unfreed, and stops at a floating-point exception.
const STRICT: &str = "-malloc_dump -fp_trap";
/// For cases that compute with NaN on purpose.
const WITH_NAN: &str = "-malloc_dump";
/// PETSc itself leaks when an error leaves its options half read.
const LENIENT: &str = "";

fn test_program(file: &str) -> PathBuf {
    built(&format!("tests/c/test_{file}"))
}

/// MPICH's waiting ranks never yield their core, so its script allows no more of them than there are cores.
fn most_ranks() -> usize {
    let most = std::env::var("POLYNEWTON_TEST_MOST_RANKS");
    most.map_or(usize::MAX, |count| count.parse().unwrap())
}

/// Runs a case of `tests/c/{file}.c`, which must pass without a leak, and returns what it printed.
fn run_case(file: &str, case: &str, ranks: usize, checks: &str, options: &str) -> String {
    let mut program = command(ranks, test_program(file));
    program.arg(case).args(checks.split_whitespace());
    program.env("POLYNEWTON_TEST_OPTIONS", options);
    let result = run(&mut program);

    // `-malloc_dump` gives the size of each leak, and leaves the exit code alone.
    let printed = format!("{}{}", result.stdout, result.stderr);
    assert!(!printed.contains(" bytes "), "a leak:\n{printed}");

    let output = result.expect_success();
    assert!(output.contains("passed"));
    output
}

/// Makes a test of each line `case on [ranks], CHECKS;`, under the name of its C file.
macro_rules! cases {
    ($($file:ident { $($case:ident on $ranks:expr, $checks:expr;)* })*) => {$(
        mod $file {
            use super::*;
            $(
                #[test]
                fn $case() {
                    for ranks in $ranks.into_iter().filter(|&ranks| ranks <= most_ranks()) {
                        run_case(stringify!($file), stringify!($case), ranks, $checks, "");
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
    host {
        nothing_of_the_users_changes on [1, 2, 3], WITH_NAN;
        one_set_up_for_each_change on [1, 2, 3], STRICT;
        freed_communicators on [1, 2, 3], STRICT;
        hooks on [1, 2, 3], WITH_NAN;
    }
    habits {
        a_submatrix_in_another_order on [1, 2, 3], STRICT;
        a_set_up_before_the_assembly on [1, 2, 3], STRICT;
        a_coarse_pc_through_changes on [1, 2, 3], STRICT;
        traps_that_petsc_does_not_know on [1, 2], WITH_NAN;
        derived_types on [1, 2, 3], STRICT;
        variable_blocks_beside_an_empty_row on [1, 2, 3], STRICT;
        a_hook_changes_the_type on [1, 2, 3], STRICT;
        least_squares on [1, 2, 3], LENIENT;
        a_constant_flag_beside_six_modes on [1, 2, 3], STRICT;
    }
    wrappers {
        the_callers_vectors on [1, 2, 3], STRICT;
        false_diagonals on [1, 2, 3], STRICT;
        true_transpose on [1, 2, 3], STRICT;
    }
    changes {
        unseen_changes_are_noticed on [1, 2, 3], STRICT;
        a_failure_ends_with_its_cause on [1, 2, 3], WITH_NAN;
        stale_block_inverses on [1, 2, 3], STRICT;
        a_refusal_is_not_lost on [1, 2, 3], WITH_NAN;
        only_given_options_are_blamed on [1, 2, 3], WITH_NAN;
        the_complement_follows_nested_blocks on [1, 2, 3], STRICT;
    }
    empty_rows {
        served_as_by_jacobi on [1, 2, 3], STRICT;
        rows_that_come_and_go on [1, 2, 3], STRICT;
        as_smoother_of_gamg on [1, 2, 3], STRICT;
        a_zero_beside_other_entries_is_refused on [1, 2, 3], STRICT;
    }
    coarse {
        the_cycle_is_a_fixed_symmetric_operator on [1, 2, 3], STRICT;
        iterations_do_not_grow on [1, 2, 3], STRICT;
        rigid_body_modes on [1, 2, 3], STRICT;
        singular_systems_and_odd_rows on [1, 2, 3], STRICT;
        a_free_body on [1, 2, 3], STRICT;
        scattered_rows_move on [2, 3], STRICT;
        the_coarse_pc_can_be_replaced on [1, 2, 3], STRICT;
        a_block_outlives_the_coarse_matrix on [1, 2], STRICT;
        aggregates_are_kept_while_they_serve on [1, 2, 3], STRICT;
        a_shell_takes_it_from_pmat on [1, 2, 3], STRICT;
        auto_adds_it_unless_the_system_is_easy on [1, 2, 3], STRICT;
        signs_and_scales_do_not_hide_the_modes on [1, 2, 3], STRICT;
        setters_and_refusals on [1, 2], STRICT;
        the_guard_watches_the_cycle on [1, 2, 3], WITH_NAN;
    }
    levels {
        an_application_leaves_vectors_on_their_device on [1, 2, 3], STRICT;
        convertible_types_get_the_coarse_space on [1, 2, 3], LENIENT;
        the_view_is_short_and_starts_with_the_verdict on [1, 2], STRICT;
    }
    strategy {
        a_chain_is_factored_unless_the_user_says_otherwise on [1, 2, 3], STRICT;
        a_slow_solve_goes_on_with_a_factor on [1, 2, 3], STRICT;
        a_body_without_its_rotations_learns_them on [1, 2, 3], STRICT;
        repeated_use_buys_a_factor on [1, 2, 3], STRICT;
        announced_solves_are_provided_for_in_the_set_up on [1], STRICT;
        an_inconsistent_load_is_not_called_solved on [1, 2, 3], WITH_NAN;
        a_breakdown_on_rounded_values_is_mended on [1, 2, 3], STRICT;
        clusters_serve_where_a_point_smoother_fails on [1, 2, 3], STRICT;
        unknowns_with_different_neighbours_get_their_own_aggregates on [1, 2, 3], STRICT;
        gmres_bears_what_cg_refuses on [1, 2, 3], WITH_NAN;
    }
    memory {
        on_a_grid on [1, 2], STRICT;
        of_a_factor on [1, 2], STRICT;
        with_blocks on [2], STRICT;
        with_scattered_rows on [1, 2], STRICT;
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

fn printed_bounds(ranks: usize) -> Vec<f64> {
    let output = run_case("contract", "print_bounds", ranks, STRICT, "");
    let words = output.split_whitespace();
    let bounds: Vec<f64> = words.filter_map(|word| word.parse().ok()).collect();

    assert_eq!(bounds.len(), 8, "{output}");
    bounds
}

#[test]
fn bounds_agree_on_one_to_four_ranks() {
    let expected = printed_bounds(1);
    for ranks in 2..=4 {
        let found = printed_bounds(ranks);
        for (&bound, &on_one_rank) in found.iter().zip(&expected) {
            let error = relative_error(bound, on_one_rank);
            assert!(error < 1e-10, "{found:?} and {expected:?}");
        }
    }
}

#[test]
fn a_factor_is_as_accurate_and_as_robust() {
    let cases = [
        ("contract", "amat_and_pmat"),
        ("composition", "under_snes"),
        ("composition", "under_ts"),
        ("hard_inputs", "tiny_and_empty"),
        ("hard_inputs", "singular"),
        ("hard_inputs", "unit_dirichlet_rows"),
        ("hard_inputs", "badly_scaled"),
        ("hard_inputs", "negative_definite"),
        ("failures", "bad_matrices"),
        ("failures", "a_mended_matrix_clears_the_failure"),
        ("host", "nothing_of_the_users_changes"),
        ("host", "freed_communicators"),
        ("empty_rows", "served_as_by_jacobi"),
        ("empty_rows", "rows_that_come_and_go"),
    ];
    for (index, (file, case)) in cases.into_iter().enumerate() {
        for ranks in [1, most_ranks().min(2 + index % 2)] {
            run_case(
                file,
                case,
                ranks,
                WITH_NAN,
                "-pc_polynewton_direct auto -pc_polynewton_solves 100",
            );
        }
    }
}

#[test]
fn the_other_instruction_sets_are_as_accurate_and_as_robust() {
    let cases = [
        ("contract", "paths_agree"),
        ("contract", "methods_report_true_residuals"),
        ("hard_inputs", "isolated_top_eigenvalue"),
        ("hard_inputs", "tiny_and_empty"),
        ("hard_inputs", "singular"),
        ("hard_inputs", "badly_scaled"),
        ("hard_inputs", "special_vectors"),
    ];

    // The first set is the default, which the table above has run.
    for set in Instructions::available().skip(1) {
        let options = format!("-pc_polynewton_instructions {set:?}");
        for (file, case) in cases {
            run_case(file, case, 2, STRICT, &options);
        }
    }
}

#[test]
#[ignore = "needs valgrind"]
fn valgrind_finds_no_fault_or_leak_of_ours() {
    const OPTIONS: &str = "-q --leak-check=full --show-leak-kinds=definite --num-callers=30";
    let cases = [
        ("contract", "transpose_and_several_right_hand_sides"),
        ("schur", "semi_definite"),
    ];

    for (file, case) in cases {
        let mut valgrind = command(1, "valgrind");
        valgrind.args(OPTIONS.split(' '));
        valgrind.arg(test_program(file)).arg(case);
        let result = run(&mut valgrind);

        // MPI leaks in its own start-up, so only reports that pass through the library count.
        assert!(!result.stderr.contains("polynewton::"), "{}", result.stderr);
        result.expect_success();
    }
}
