//! Files as other programs write them, through the whole program.

use std::fs;

use polynewton::dfn::{Generator, Network};
use polynewton::formats::write_network;
use polynewton::random::Random;

use crate::launch::{command, polynewton, run, system_python};
use crate::results::{assert_close, balanced_flow, number, relative_error, solved, vector};
use crate::scratch::Scratch;

/// Saves one system in each way, with SciPy's solution.
const SAVE_WITH_SCIPY: &str = "
import numpy as np, scipy.sparse as sp
from scipy.sparse.linalg import spsolve
A = sp.kron(sp.diags([-1, 2.5, -1], [-1, 0, 1], (20, 20)), [[2, 1], [1, 3]]).tocsr()
b = np.arange(40.0) - 7.25
for index, kind in enumerate([A, A.tocsc().astype(np.float32), A.tocoo(), A.tobsr((2, 4)), A.todia()]):
    sp.save_npz(f'A{index}.npz', kind, compressed=index % 2 == 0)
np.save('b0.npy', b)
np.save('b1.npy', np.asfortranarray(b.astype('>f4')[:, None]))
np.savetxt('b2.txt', b, header='the load')
np.savetxt('b3.txt.gz', b[None, :], delimiter=',')
np.savez('b4.npz', b=b)
np.save('x.npy', spsolve(A, b))
";

#[test]
#[ignore = "needs scipy"]
fn what_scipy_and_numpy_save_gives_scipys_solution() {
    let folder = Scratch::new();
    let mut python = command(1, system_python());
    run(python.args(["-c", SAVE_WITH_SCIPY]).current_dir(&*folder)).expect_success();

    let expected = vector(&folder.join("x.npy"));
    for (index, rhs) in ["b0.npy", "b1.npy", "b2.txt", "b3.txt.gz", "b4.npz"]
        .iter()
        .enumerate()
    {
        solved(
            1 + index % 3,
            &folder,
            &format!("solve A{index}.npz -rhs {rhs} -o x.mtx"),
        );
        assert_close(&vector(&folder.join("x.mtx")), &expected, 1e-7);
    }
}

#[test]
fn apertures_give_the_flow_of_the_cubic_law_and_the_summary_says_so() {
    // A step of three strips in series, each 5 wide, whose lengths are 2, 1 and 4.
    let folder = Scratch::new();
    let text = "x0,y0,z0,x1,y1,z1,x2,y2,z2,x3,y3,z3,aperture (mm)\n\
                0,0,0,2,0,0,2,5,0,0,5,0,1\n\
                2,0,0,2,5,0,2,5,1,2,0,1,0.2\n\
                2,0,1,6,0,1,6,5,1,2,5,1,0.5\n";
    fs::write(folder.join("step.csv"), text).unwrap();
    let resistance = 2.0 / 1e-9 + 1.0 / 8e-12 + 4.0 / 1.25e-10;
    let exact = 5.0 / (12.0 * resistance) * 1000.0 * 9.8 / 2e-3;

    for ranks in 1..=3 {
        let result = solved(
            ranks,
            &folder,
            "dfn step.csv -density 1000 -viscosity 2e-3 -save saved.csv",
        );
        assert!(
            relative_error(balanced_flow(&result), exact) < 1e-4,
            "{result}"
        );
        let source = result["transmissivity_source"].as_str().unwrap();
        assert!(
            source.contains("ρg/μ") && source.contains("μ = 0.002"),
            "{source}"
        );
    }
    let again = solved(1, &folder, "dfn saved.csv");
    assert!(
        relative_error(balanced_flow(&again), exact) < 1e-4,
        "{again}"
    );
}

#[test]
fn ellipses_are_triangles_with_a_warning_until_the_format_is_given() {
    // Two level ellipses that cover the box, one turned by a right angle.
    let folder = Scratch::new();
    let text = "0,0,0,4,2,9\n2,1,3,30,20,0,0,0,12\n2,1,6,30,20,90,180,180,12\n";
    fs::write(folder.join("net.csv"), text).unwrap();

    let result = solved(2, &folder, "dfn net.csv -format ellipses -degrees");
    assert!(
        relative_error(balanced_flow(&result), 1.0) < 1e-4,
        "{result}"
    );
    assert!(result.get("warning").is_none(), "{result}");

    let as_triangles = polynewton(2, &folder, "dfn net.csv");
    assert!((as_triangles.stdout + &as_triangles.stderr).contains("-format ellipses"));
    polynewton(2, &folder, "dfn -degrees").expect_failure("-degrees is for a file");
}

/// In a cube of this side, far from the origin.
fn on_a_map(mut network: Network, side: f64, step: Option<f64>) -> Network {
    for vertex in network
        .fractures
        .iter_mut()
        .flat_map(|polygon| &mut polygon.vertices)
    {
        for (coordinate, origin) in vertex.iter_mut().zip([512_000.0, 7_200_000.0, -400.0]) {
            *coordinate = origin + side * *coordinate;
            if let Some(step) = step {
                *coordinate = (*coordinate / step).round() / step.recip();
            }
        }
    }
    network
}

#[test]
fn a_network_rounded_to_centimetres_has_the_flow_of_the_exact_one() {
    let folder = Scratch::new();
    let mut random = Random::new(41);
    for (index, side) in [8.0, 20.0, 50.0, 300.0].into_iter().enumerate() {
        let generator = Generator {
            count: 150,
            seed: random.below(1000) as u64,
            traces_per_fracture: 10.0,
            ..Generator::default()
        };
        let [exact, rounded] = [None, Some(0.01)].map(|step| {
            let network = on_a_map(generator.network(), side, step);
            write_network(&folder.join("net.csv"), &network)
                .unwrap()
                .commit()
                .unwrap();
            solved(1 + index % 3, &folder, "dfn net.csv -refine 1")
        });
        let error = relative_error(balanced_flow(&rounded), balanced_flow(&exact));
        assert!(
            error < number(&exact, "flow_error").min(0.02),
            "{exact}\n{rounded}"
        );
    }
}

#[test]
fn a_lost_box_and_a_repeated_list_get_a_warning() {
    let folder = Scratch::new();
    fs::write(
        folder.join("net.csv"),
        "0,0,0,1,1,1\n0,0,0.5,1,0,0.5,1,1,0.5,0,1,0.5\n",
    )
    .unwrap();
    let warning = |options: &str| {
        solved(1, &folder, &format!("dfn net.csv {options}"))["warning"].to_string()
    };
    assert!(warning("-save saved.fab").contains("-domain 0,0,0,1,1,1"));
    assert!(warning("-head xmin=1 -head xmax=0").contains("only the last -head"));
    assert_eq!(warning("-save saved.csv -head xmin=1,xmax=0"), "null");
}
