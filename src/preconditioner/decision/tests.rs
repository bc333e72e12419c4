//! The choices, without PETSc.

use super::bounds::{self, BoundsPlan, EarlierBounds, Purpose};
use super::effort::{Demand, FactorSize, Size, further_solves, remaining_iterations};
use super::method::{Facts, Kind, Reason, choose, eigenpairs, may_revise, next_shift};
use super::precision::{EntryFacts, storage, storage_in_cycle};
use crate::kernel::{Storage, Survey};
use crate::polynomial::Bounds;
use crate::preconditioner::settings::{Coarse, Eigensolver, Settings};

const HARD: Facts = Facts {
    iterations: None,
    is_tuned_grid: false,
    has_entries: true,
    can_be_factored: true,
    asymmetry: 0.0,
    has_user_vectors: false,
    has_jacobi_seed: true,
};
const BOUNDS: Bounds = Bounds {
    lower: 0.01,
    upper: 3.0,
};

/// The five-point Laplacian with this many rows, after Jacobi scaling.
fn laplacian(rows: f64) -> EntryFacts {
    EntryFacts {
        count: 5.0 * rows,
        mean_row: 5.0,
        has_unit_diagonal: true,
        survey: Survey {
            plain_row_sum: 2.0,
            scaled_row_sum: 2.0,
            largest_entry: 0.25,
            diagonal_defect: 0.0,
            largest_diagonal: 1.0,
            longest_row: 5.0,
        },
    }
}

fn settings(change: impl FnOnce(&mut Settings)) -> Settings {
    let mut settings = Settings::default();
    change(&mut settings);
    settings
}

fn of_degree(degree: usize) -> Settings {
    settings(|settings| settings.degree = Some(degree))
}

#[test]
fn a_factor_is_for_those_who_leave_the_method_to_us() {
    assert!(may_revise(&Settings::default(), &HARD));
    let none = settings(|settings| settings.coarse = Coarse::None);
    let aggregates = settings(|settings| settings.coarse = Coarse::Aggregates);
    for settings in [of_degree(20), none, aggregates] {
        assert!(!may_revise(&settings, &HARD));
    }
}

#[test]
fn a_factor_wins_on_a_chain_and_over_many_solves_of_a_square_but_never_on_a_cube() {
    let wins = |neighbours: f64, entries: f64, products: f64, solves: f64| {
        let size = Size {
            rows: 1e6,
            entries: (1.0 + neighbours) * 1e6,
            ranks: 1.0,
            node_size: 1.0,
        };
        let demand = Demand::Solves(solves);
        let rival = demand.cost(size.set_up_of_hierarchy(), size.solve_with_hierarchy());
        size.direct(FactorSize { entries, products }, demand) < rival
    };
    assert!(wins(2.0, 2e6, 1e6, 1.0));
    assert!(!wins(4.0, 4.5e7, 1e10, 1.0));
    assert!(wins(4.0, 4.5e7, 1e10, 50.0));
    assert!(!wins(6.0, 1.5e9, 5e12, 1e4));
}

#[test]
fn a_forecast_follows_the_rate_but_a_stall_cannot_buy_anything_at_any_price() {
    assert!((remaining_iterations(6.0, 3.0, 1e-2, 1e-4) - 6.0).abs() < 1e-12);
    assert_eq!(remaining_iterations(6.0, 3.0, 1e-2, 2.0), 0.0);
    for fallen in [0.999_999, 1.0, 3.0, f64::NAN] {
        assert!((20.0..100.0).contains(&remaining_iterations(6.0, 3.0, fallen, 1e-4)));
    }
    assert_eq!([further_solves(1, 1), further_solves(3, 10)], [0.0, 7.0]);
    assert_eq!([further_solves(2, 1), further_solves(4, 1)], [0.0, 4.0]);
}

#[test]
fn shifts_grow_past_the_lowest_eigenvalue_and_then_end() {
    assert!(next_shift(0.0, -0.01).is_some_and(|share| share > 0.01));
    let shifts = std::iter::successors(next_shift(0.0, 0.0), |&last| next_shift(last, 0.0));
    assert!((2..8).contains(&shifts.take(99).count()));
}

#[test]
fn a_coarse_space_is_built_unless_something_speaks_against_it() {
    let default = Settings::default();
    assert_eq!(choose(&default, &HARD), (Kind::Hierarchy, Reason::NotEasy));
    for (facts, expected) in [
        (
            Facts {
                iterations: Some(40.0),
                ..HARD
            },
            (Kind::Jacobi, Reason::Easy),
        ),
        (
            Facts {
                iterations: Some(40.0),
                is_tuned_grid: true,
                ..HARD
            },
            (Kind::Polynomial, Reason::Easy),
        ),
        (
            Facts {
                has_entries: false,
                ..HARD
            },
            (Kind::Polynomial, Reason::NoEntries),
        ),
        (
            Facts {
                has_jacobi_seed: false,
                ..HARD
            },
            (Kind::Polynomial, Reason::PolynomialIsGiven),
        ),
    ] {
        assert_eq!(choose(&default, &facts), expected);
    }
}

#[test]
fn a_degree_gets_the_papers_polynomial_unless_aggregates_are_asked_for_too() {
    assert_eq!(
        choose(&of_degree(30), &HARD),
        (Kind::Polynomial, Reason::PolynomialIsGiven)
    );
    let both = Settings {
        coarse: Coarse::Aggregates,
        ..of_degree(30)
    };
    assert_eq!(choose(&both, &HARD), (Kind::Hierarchy, Reason::Asked));
}

#[test]
fn the_storage_widens_with_the_degree_that_must_not_see_its_rounding() {
    assert_eq!(storage(&of_degree(30), &laplacian(1e6)), Storage::Fixed);
    assert_eq!(storage(&of_degree(1000), &laplacian(1e6)), Storage::Single);
    assert_eq!(
        storage(&of_degree(60_000), &laplacian(1e6)),
        Storage::Double
    );
}

#[test]
fn in_a_cycle_it_widens_with_the_contrast_whatever_was_asked_for() {
    let entries = laplacian(1e6);
    assert_eq!(
        storage_in_cycle(Storage::Fixed, &entries, 1e3),
        Storage::Fixed
    );
    assert_eq!(
        storage_in_cycle(Storage::Fixed, &entries, 1e6),
        Storage::Single
    );
    assert_eq!(
        storage_in_cycle(Storage::Single, &entries, 1e10),
        Storage::Double
    );
    assert_eq!(
        storage_in_cycle(Storage::Fixed, &entries, f64::NAN),
        Storage::Double
    );
}

#[test]
fn small_matrices_and_eigenvectors_get_exact_entries() {
    assert_eq!(storage(&of_degree(30), &laplacian(1e3)), Storage::Double);
    assert_eq!(
        storage(&settings(|settings| settings.rank = 3), &laplacian(1e6)),
        Storage::Double
    );
}

#[test]
fn given_bounds_are_kept_and_rule_out_16_bits() {
    let given = Settings {
        bounds: Some(BOUNDS),
        ..of_degree(30)
    };
    let plan = bounds::plan(&given, Purpose::Smoother, 2.0, None, f64::INFINITY);
    assert_eq!(plan, BoundsPlan::Given(BOUNDS));
    assert_eq!(storage(&given, &laplacian(1e6)), Storage::Single);
}

#[test]
fn a_smoother_keeps_its_bounds_through_a_change_that_a_polynomial_would_see() {
    let earlier = EarlierBounds {
        bounds: BOUNDS,
        moved: 0.125,
        resolution: 0.01,
    };
    let plan = |purpose| bounds::plan(&Settings::default(), purpose, 4.0, Some(earlier), 0.125);
    let bounds = Bounds {
        upper: 3.125,
        ..BOUNDS
    };
    assert_eq!(
        plan(Purpose::Smoother),
        BoundsPlan::Kept {
            bounds,
            moved: 0.25
        }
    );
    assert!(matches!(
        plan(Purpose::Polynomial),
        BoundsPlan::Lanczos { .. }
    ));
}

#[test]
fn the_users_vectors_replace_ours_but_dacg_still_finds_the_lower_bound() {
    let settings = Settings {
        rank: 4,
        eigensolver: Eigensolver::Dacg,
        ..Settings::default()
    };
    assert_eq!(eigenpairs(&settings, false), (4, 4));
    assert_eq!(eigenpairs(&settings, true), (1, 0));
}

#[test]
fn a_wide_graph_is_ordered_only_if_it_is_near_a_tree() {
    let is_ordered = |neighbours: f64, widest: f64| {
        let size = Size {
            rows: 5e5,
            entries: (1.0 + neighbours) * 5e5,
            ranks: 1.0,
            node_size: 1.0,
        };
        size.is_core_cheap_beside(widest, 3.0 * size.set_up_of_hierarchy())
    };
    assert!(is_ordered(2.01, 3e5) && is_ordered(6.0, 1e3));
    assert!(!is_ordered(6.0, 3e5));
}
