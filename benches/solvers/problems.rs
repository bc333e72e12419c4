//! The benchmark's systems. Coefficients vary from cell to cell, so no constant stencil can be exploited.

use std::path::{Path, PathBuf};

use polynewton::driver::distribution::{on_first_rank, scatter_matrix};
use polynewton::driver::krylov::made_rhs;
use polynewton::error::Result;
use polynewton::formats::{Purpose, read_entries};
use polynewton::petsc::{Comm, Matrix, Ownership, Vector};
use polynewton::random::{Random, uniform_at};
use polynewton::sparse::Csr;

pub struct Problem {
    pub matrix: Matrix,
    /// That of `polynewton solve`.
    pub rhs: Vector,
    pub entries: f64,
}

/// A file of the SuiteSparse collection, in the folder that `POLYNEWTON_MATRICES` names.
pub fn collection_file(name: &str) -> Option<PathBuf> {
    let folder = PathBuf::from(std::env::var_os("POLYNEWTON_MATRICES")?);
    ["mtx", "mtx.gz", "tar.gz"]
        .iter()
        .map(|ending| folder.join(format!("{name}.{ending}")))
        .find(|path| path.exists())
}

/// `2d`, `shuffled`, `3d` or `elasticity`, with an optional `:side`; `step:storage`; or a name in the collection.
pub fn build(comm: Comm, name: &str) -> Result<Problem> {
    let (kind, side) = name
        .split_once(':')
        .map_or((name, None), |(kind, side)| (kind, side.parse().ok()));
    let (rows, block) = match kind {
        "2d" | "shuffled" => (
            diffusion(comm, side.unwrap_or(1000), 2, kind == "shuffled", 0.0),
            1,
        ),
        "3d" => (diffusion(comm, side.unwrap_or(126), 3, false, 0.0), 1),
        "step" => (diffusion(comm, 100, 3, false, side.unwrap_or(1) as f64), 1),
        "elasticity" => (elasticity(comm, side.unwrap_or(46)), 3),
        _ => return from_file(comm, &collection_file(name).expect("a known problem")),
    };
    let matrix = Matrix::from_rows(comm, rows.view(), rows.rows(), block)?;
    if block == 3 {
        let (side, mut coordinates) = (side.unwrap_or(46) + 1, matrix.right_vector()?);
        coordinates.fill_with(|row| (row / 3 / side.pow(row as u32 % 3) % side) as f64)?;
        matrix.set_rigid_body_modes(&coordinates)?;
    }
    Ok(Problem {
        rhs: made_rhs(&matrix)?,
        matrix,
        entries: comm.sum([rows.values.len() as f64])?[0],
    })
}

fn from_file(comm: Comm, path: &Path) -> Result<Problem> {
    let whole = on_first_rank(comm, || {
        read_entries(path, Purpose::System).map(|entries| (entries.to_csr(), entries.columns))
    })?;
    let [entries] = comm.sum([whole
        .as_ref()
        .map_or(0.0, |(rows, _)| rows.values.len() as f64)])?;
    let matrix = scatter_matrix(comm, whole)?;
    Ok(Problem {
        rhs: made_rhs(&matrix)?,
        matrix,
        entries,
    })
}

/// Finite volumes with conductivities from 0.1 to 10, head 0 around the box, and `storage` on the diagonal.
fn diffusion(comm: Comm, side: usize, dimensions: u32, is_shuffled: bool, storage: f64) -> Csr {
    let cells = side.pow(dimensions);
    let cell_of = if is_shuffled {
        Random::new(2).permutation(cells)
    } else {
        (0..cells).collect()
    };
    let mut row_of = vec![0; cells];
    cell_of
        .iter()
        .enumerate()
        .for_each(|(row, &cell)| row_of[cell] = row);
    let conductivity = |cell: usize| 10f64.powf(2.0 * uniform_at(3, cell) - 1.0);
    let (mut rows, mut entries) = (Csr::default(), Vec::new());
    for row in Ownership::even(comm, cells).mine() {
        let (cell, own) = (cell_of[row], conductivity(cell_of[row]));
        entries.clear();
        entries.push((row, storage));
        for step in (0..dimensions).map(|axis| side.pow(axis)) {
            let at = cell / step % side;
            for neighbour in [
                (at > 0).then(|| cell - step),
                (at + 1 < side).then(|| cell + step),
            ] {
                let face = neighbour.map_or(2.0 * own, |other| {
                    2.0 / (1.0 / own + 1.0 / conductivity(other))
                });
                entries.push((row, face));
                entries.extend(neighbour.map(|other| (row_of[other], -face)));
            }
        }
        rows.push_unsorted_row(&mut entries);
    }
    rows
}

/// The stiffness of a unit cube of trilinear elements with Young's modulus 1 and Poisson's ratio 0.3.
fn cube_stiffness() -> [[f64; 24]; 24] {
    let (lambda, mu) = (0.3 / (1.3 * 0.4), 1.0 / 2.6);
    let sign = |corner: usize, axis: usize| if corner >> axis & 1 == 1 { 1.0 } else { -1.0 };
    let mut stiffness = [[0.0; 24]; 24];
    for point in 0..8 {
        let factor = |corner: usize, axis: usize| {
            0.5 + 0.5 * sign(corner, axis) * sign(point, axis) / 3f64.sqrt()
        };
        let slope = |corner: usize, axis: usize| {
            sign(corner, axis) * factor(corner, (axis + 1) % 3) * factor(corner, (axis + 2) % 3)
        };
        for (row, column) in (0..24 * 24).map(|entry| (entry / 24, entry % 24)) {
            let ((a, i), (b, j)) = ((row / 3, row % 3), (column / 3, column % 3));
            let shear: f64 = (0..3)
                .filter(|_| i == j)
                .map(|axis| slope(a, axis) * slope(b, axis))
                .sum();
            stiffness[row][column] += (lambda * slope(a, i) * slope(b, j)
                + mu * (slope(a, j) * slope(b, i) + shear))
                / 8.0;
        }
    }
    stiffness
}

/// A cube of `side`³ elements with moduli from 1 to 10, clamped at the bottom.
fn elasticity(comm: Comm, side: usize) -> Csr {
    let (stiffness, line) = (cube_stiffness(), side + 1);
    let (mut rows, mut entries) = (Csr::default(), Vec::new());
    let nodes = Ownership::even(comm, line * line * side).mine();
    for (node, axis) in nodes.flat_map(|node| (0..3).map(move |axis| (node, axis))) {
        let at = [node % line, node / line % line, node / (line * line) + 1];
        entries.clear();
        for own in 0..8 {
            let element: [usize; 3] =
                std::array::from_fn(|axis| at[axis].wrapping_sub(own >> axis & 1));
            if element.iter().any(|&index| index >= side) {
                continue;
            }
            let modulus = 10f64.powf(uniform_at(
                4,
                element[0] + side * (element[1] + side * element[2]),
            ));
            for other in (0..8).filter(|other| element[2] + (other >> 2) > 0) {
                let neighbour = element[0]
                    + (other & 1)
                    + line
                        * (element[1] + (other >> 1 & 1) + line * (element[2] + (other >> 2) - 1));
                entries.extend((0..3).map(|j| {
                    (
                        3 * neighbour + j,
                        modulus * stiffness[3 * own + axis][3 * other + j],
                    )
                }));
            }
        }
        rows.push_unsorted_row(&mut entries);
    }
    rows
}
