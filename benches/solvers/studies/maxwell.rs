//! Edge elements, against the fastest of the cycles of hypre's AMS.

use super::kinds::print_contests;
use crate::options::ams_cycles;
use crate::selection::Selection;

/// From 10⁵ to 2·10⁶ edges, and then the materials.
const PROBLEMS: [&str; 12] = [
    "maxwell:25",
    "maxwell",
    "maxwell:67",
    "maxwell_hex:33",
    "maxwell_hex",
    "maxwell_hex:88",
    "insulator",
    "conductor",
    "iron",
    "iron_in_air",
    "conductor_in_air",
    "magnetostatics",
];

pub fn study(selection: &Selection) {
    print_contests(
        ["maxwell", "Against AMS"],
        selection,
        &PROBLEMS,
        |problem, _| ams_cycles(problem),
    );
}
