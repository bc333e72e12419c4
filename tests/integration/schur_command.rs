//! `polynewton schur`, on the blocks that `polynewton dfn` writes.

use std::fs;
use std::path::Path;

use crate::inputs::save_vector;
use crate::launch::polynewton;
use crate::results::{assert_close, number, solved, vector};
use crate::scratch::Scratch;

#[test]
fn a_networks_blocks_give_one_solution_on_any_ranks_and_bad_folders_are_refused() {
    let folder = Scratch::new();
    let generate = "dfn -generate 30 -refine 0.2 -write_blocks blocks";
    let network = solved(2, &folder, generate);

    let with_jacobi =
        "schur blocks -ksp_rtol 1e-12 -pc_type jacobi -mat_dfn_schur_form sparse -o reference";
    let reference = solved(1, &folder, with_jacobi);
    assert_eq!(number(&reference, "heads"), number(&network, "heads"));

    // They count from the middle of the two given heads.
    let heads = vector(&folder.join("reference/h.mtx"));
    assert!(heads.iter().all(|head| head.abs() < 0.55));
    assert!(heads.iter().any(|head| head.abs() > 0.4));

    let with_threads = "schur blocks -ksp_rtol 1e-12 -pc_polynewton_threads 2 -o out";
    for ranks in [2, 3] {
        solved(ranks, &folder, with_threads);
        assert_close(&vector(&folder.join("out/h.mtx")), &heads, 1e-6);
    }

    assert_optional_vectors_are_found(&folder, &heads);
    assert_bad_blocks_are_refused(&folder);
}

fn assert_optional_vectors_are_found(folder: &Path, heads: &[f64]) {
    fs::rename(folder.join("blocks/B.mtx"), folder.join("blocks/B.mtx.gz")).unwrap();
    save_vector(&folder.join("blocks/b.mtx"), &[1.0]);
    fs::remove_file(folder.join("blocks/fh.mtx")).unwrap();
    let summary = polynewton(1, folder, "schur blocks").expect_success();
    assert!(summary.contains("fh = 0"), "{summary}");

    let fh: Vec<f64> = (0..heads.len()).map(|row| (row % 3) as f64).collect();
    let column: String = fh.iter().map(|value| format!("{value}\n")).collect();
    fs::write(folder.join("blocks/Fh.txt"), column).unwrap();
    solved(2, folder, "schur blocks -o of_text");
    save_vector(&folder.join("blocks/fh.mtx"), &fh);
    solved(2, folder, "schur blocks -o of_market");
    let multipliers = |solution: &str| vector(&folder.join(solution).join("p.mtx"));
    assert_eq!(multipliers("of_text"), multipliers("of_market"));
}

/// It spoils the blocks in `folder`, step by step.
fn assert_bad_blocks_are_refused(folder: &Path) {
    polynewton(2, folder, "schur blocks -alpha 3 -o never").expect_failure("alpha is 3");

    fs::copy(folder.join("blocks/Gu.mtx"), folder.join("blocks/Gh.mtx")).unwrap();
    polynewton(2, folder, "schur blocks -o never").expect_failure("the sizes do not fit: Gh is");

    fs::remove_file(folder.join("blocks/q.mtx")).unwrap();
    polynewton(3, folder, "schur blocks -o never").expect_failure("q.mtx is missing");

    assert!(!folder.join("never").exists());
}
