//! The plan, without PETSc.

use super::*;

/// The five-point Laplacian with this many rows, after Jacobi scaling.
fn laplacian(rows: f64) -> Facts {
    let survey = Survey {
        plain_row_sum: 2.0,
        scaled_row_sum: 2.0,
        largest_entry: 0.25,
        diagonal_defect: 0.0,
        largest_diagonal: 1.0,
        longest_row: 5.0,
    };
    Facts {
        ease: None,
        entries: Some(EntryFacts {
            count: 5.0 * rows,
            mean_row: 5.0,
            has_unit_diagonal: true,
            survey,
        }),
        has_user_vectors: false,
        has_jacobi_seed: true,
    }
}

fn storage(settings: Settings, facts: Facts) -> Storage {
    Plan::new(&settings, &facts).kernel.unwrap().storage
}

fn of_degree(degree: usize) -> Settings {
    Settings {
        degree: Some(degree),
        ..Settings::default()
    }
}

#[test]
fn a_dominant_matrix_gets_gershgorins_bounds_and_no_kernel() {
    let facts = Facts {
        ease: Some(Ease::of_dominance(0.25, 0)),
        entries: None,
        ..laplacian(1e6)
    };
    let plan = Plan::new(&Settings::default(), &facts);
    let bounds = Bounds {
        lower: 0.75,
        upper: 1.25,
    };
    assert!(matches!(plan.bounds, BoundsPlan::SeedAlone(ease) if ease.bounds == bounds));
    assert_eq!(plan.kernel, None);
}

#[test]
fn the_storage_widens_with_the_degree_that_must_not_see_its_rounding() {
    assert_eq!(storage(of_degree(30), laplacian(1e6)), Storage::Fixed);
    assert_eq!(storage(of_degree(1000), laplacian(1e6)), Storage::Single);
    assert_eq!(storage(of_degree(60_000), laplacian(1e6)), Storage::Double);
}

#[test]
fn small_matrices_and_eigenvectors_get_exact_entries() {
    let with_rank = Settings {
        rank: 3,
        ..Settings::default()
    };
    assert_eq!(storage(of_degree(30), laplacian(1e3)), Storage::Double);
    assert_eq!(storage(with_rank, laplacian(1e6)), Storage::Double);
}

#[test]
fn given_bounds_are_kept_and_rule_out_16_bits() {
    let bounds = Bounds {
        lower: 0.01,
        upper: 2.0,
    };
    let settings = Settings {
        bounds: Some(bounds),
        eigensolver: Eigensolver::Lanczos,
        ..of_degree(30)
    };
    let plan = Plan::new(&settings, &laplacian(1e6));
    assert_eq!(plan.bounds, BoundsPlan::Given(bounds));
    assert_eq!(plan.kernel.unwrap().storage, Storage::Single);
}

#[test]
fn the_users_vectors_replace_ours_but_dacg_still_finds_the_lower_bound() {
    let settings = Settings {
        rank: 4,
        eigensolver: Eigensolver::Dacg,
        ..Settings::default()
    };
    let computed = Plan::new(&settings, &laplacian(1e6));
    assert_eq!((computed.eigenpairs, computed.rank), (4, 4));

    let facts = Facts {
        has_user_vectors: true,
        ..laplacian(1e6)
    };
    let given = Plan::new(&settings, &facts);
    assert_eq!((given.eigenpairs, given.rank), (1, 0));
}
