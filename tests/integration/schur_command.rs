//! `polynewton schur`, on the blocks that `polynewton dfn` writes.

use std::fs;

use crate::scratch::Scratch;
use crate::support::{assert_close, number, polynewton, solved, vector};

#[test]
fn a_networks_blocks_give_one_solution_on_any_ranks_and_bad_folders_are_refused() {
    let folder = Scratch::new();
    let network = solved(
        2,
        &folder,
        "dfn -generate 30 -refine 0.2 -write_blocks blocks",
    );
    let result = solved(
        1,
        &folder,
        "schur blocks -ksp_rtol 1e-12 -pc_type jacobi -mat_dfn_schur_form sparse -o reference",
    );
    assert_eq!(number(&result, "heads"), number(&network, "heads"));
    let heads = vector(&folder.join("reference/h.mtx"));
    // They count from the middle of the two given heads.
    assert!(
        heads.iter().all(|head| head.abs() < 0.55) && heads.iter().any(|head| head.abs() > 0.4)
    );
    for ranks in [2, 3] {
        solved(
            ranks,
            &folder,
            "schur blocks -ksp_rtol 1e-12 -pc_polynewton_threads 2 -o out",
        );
        assert_close(&vector(&folder.join("out/h.mtx")), &heads, 1e-6);
    }

    polynewton(2, &folder, "schur blocks -alpha 3 -o never").expect_failure("alpha is 3");
    fs::copy(folder.join("blocks/Gu.mtx"), folder.join("blocks/Gh.mtx")).unwrap();
    polynewton(2, &folder, "schur blocks -o never").expect_failure("the sizes do not fit: Gh is");
    fs::remove_file(folder.join("blocks/q.mtx")).unwrap();
    polynewton(3, &folder, "schur blocks -o never").expect_failure("q.mtx is missing");
    assert!(!folder.join("never").exists());
}
