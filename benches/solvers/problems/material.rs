//! The elastic material, and its load.

/// Lamé's constants for Young's modulus 1 and Poisson's ratio 0.3.
const LAMBDA: f64 = 0.3 / (1.3 * 0.4);
const MU: f64 = 1.0 / 2.6;

/// Oblique, so that it bends a beam or a plate along any axis.
pub const BODY_FORCE: [f64; 3] = [0.48, 0.64, -0.6];

/// The integrand that couples a displacement along `i` to one along `j`, from the gradients of
/// their shape functions.
pub fn coupling(test: [f64; 3], i: usize, trial: [f64; 3], j: usize) -> f64 {
    let mut shear = test[j] * trial[i];
    if i == j {
        shear += (0..3).map(|axis| test[axis] * trial[axis]).sum::<f64>();
    }
    LAMBDA * (test[i] * trial[j]) + MU * shear
}
