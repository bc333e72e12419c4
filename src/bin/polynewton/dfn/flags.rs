//! The options of `polynewton dfn`, for its help.

use crate::arguments::Flag;

pub const FLAGS: &[Flag] = &[
    Flag::new(
        "-flow",
        "x|y|z|all|tensor",
        "head 1 on the low face and 0 on the high one, or the conductivity tensor (default x, unless \
    -head or a well gives a head)",
    ),
    Flag::new(
        "-head",
        "FACE=H,…",
        "heads on faces: xmin, xmax, ymin, ymax, zmin, zmax",
    ),
    Flag::new(
        "-flux",
        "FACE=Q,…",
        "inflow on faces, per unit length of fracture edge",
    ),
    Flag::new("-source", "S", "inflow per unit area of fracture"),
    Flag::new(
        "-wells",
        "FILE",
        "CSV with name,x0,y0,z0,x1,y1,z1,radius,head,rate for each open interval; a rate is an inflow",
    ),
    Flag::new(
        "-domain",
        "X0,Y0,Z0,X1,Y1,Z1",
        "clip to this box (default: the file's box, or the bounding box)",
    ),
    Flag::new(
        "-tolerance",
        "D",
        "points closer than this are one (default: from the file's size and digits)",
    ),
    Flag::new(
        "-transmissivity",
        "T",
        "for all fractures, in place of the file's",
    ),
    Flag::new(
        "-density",
        "RHO",
        "of the fluid in kg/m³, for a file with permeabilities or apertures (default 997)",
    ),
    Flag::new(
        "-viscosity",
        "MU",
        "of the fluid in Pa·s, likewise (default 8.9e-4)",
    ),
    Flag::new(
        "-permeability_unit",
        "mD|darcy|m2",
        "for a file that states none (default: the square of its unit of length)",
    ),
    Flag::new(
        "-format",
        "polygons|ellipses",
        "the rows of a CSV file; ellipses are PorePy's (default: by its header, or polygons)",
    ),
    Flag::new(
        "-degrees",
        "",
        "the angles of ellipses are degrees, not radians",
    ),
    Flag::new(
        "-accuracy",
        "E",
        "refine until the flow's estimated relative error is below this (default 0.02)",
    ),
    Flag::new(
        "-mesh_size",
        "H",
        "the size of the elements away from the traces' ends (default: suited to each fracture)",
    ),
    Flag::new(
        "-refine",
        "R",
        "make the first mesh R times finer, and keep it",
    ),
    Flag::new(
        "-dfn_system",
        "condensed|schur",
        "the system on the trace heads (default), or the paper's Schur complement",
    ),
    Flag::new(
        "-robin",
        "F",
        "the factor of the Schur system's Robin coefficient; it changes only the speed",
    ),
    Flag::new(
        "-dfn_seed",
        "traces|diagonal",
        "the seed for the Schur system, which it implies (default traces)",
    ),
    Flag::new(
        "-o",
        "FILE.vtu",
        "write head, Darcy flux, transmissivity and fracture number for ParaView",
    ),
    Flag::new(
        "-write_blocks",
        "FOLDER",
        "write the system for `polynewton schur`",
    ),
    Flag::new(
        "-write_traces",
        "FILE",
        "write the traces, as x1 y1 z1 x2 y2 z2 i j",
    ),
    Flag::new(
        "-write_trace_flows",
        "FILE",
        "write the flow through each trace, as CSV",
    ),
    Flag::new(
        "-write_fracture_flows",
        "FILE",
        "write the flow through each fracture, as CSV",
    ),
    Flag::new(
        "-write_well_flows",
        "FILE",
        "write the inflow of each fracture along each well, as CSV",
    ),
    Flag::new(
        "-set",
        "KEY=VALUE,…",
        "a set of fractures in -domain, beside those of NETWORK; repeat it for more. Keys: p32, radius, \
    radius_max, exponent, sigma, trend, plunge, kappa, T, T_power, T_sigma",
    ),
    Flag::new(
        "-generate",
        "N",
        "without NETWORK: this many random fractures in the unit cube (default 200)",
    ),
    Flag::new("-seed", "S", "of the generator (default 1)"),
    Flag::new(
        "-size_exponent",
        "A",
        "the density of a radius r goes as r^-A (default 2.5)",
    ),
    Flag::new(
        "-size_ratio",
        "R",
        "the largest radius over the smallest (default 3)",
    ),
    Flag::new(
        "-spread",
        "D",
        "orders of magnitude that the transmissivities span (default 0)",
    ),
    Flag::new(
        "-traces_per_fracture",
        "K",
        "on average; it sets the size (default 6)",
    ),
    Flag::new("-save", "FILE", "write the network as .fab or .csv"),
];
