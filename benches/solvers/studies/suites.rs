//! The lists of problems that several studies share.

use crate::problems::names_in_subfolder;

/// Generated problems of the kinds for which one would pick multigrid.
pub const REALISTIC: [&str; 16] = [
    "aquifer2d:500",
    "aquifer2d",
    "aquifer2d:2000",
    "aquifer3d",
    "reservoir",
    "grains",
    "triangles",
    "cotangent",
    "quartic",
    "interior_penalty",
    "anisotropy",
    "regular_tet2",
    "graph",
    "cantilever1",
    "cantilever2",
    "elasticity",
];

/// Files from real meshes.
pub const MESH_FILES: [&str; 4] = [
    "gargoyle_p2",
    "landscape",
    "armadillo_elasticity",
    "plate_elasticity",
];

/// The files of the subfolder `spd`, and the meshes.
pub fn definite_files() -> Vec<String> {
    let mut names = names_in_subfolder("spd");
    names.extend(MESH_FILES.map(String::from));
    names
}

/// Generated problems on which multigrid, a factor or a polynomial can be far behind.
pub const KINDS: [&str; 24] = [
    "floating",
    "walker",
    "neumann",
    "pieces",
    "cracks",
    "compartments",
    "speckled",
    "heat_step",
    "layers",
    "wide",
    "effects",
    "neighbours",
    "flat_cells",
    "contact",
    "flexure",
    "poses",
    "rubber",
    "topology",
    "frame",
    "grad_div",
    "curlcurl:24",
    "matern2d",
    "matern3d",
    "fairing",
];
