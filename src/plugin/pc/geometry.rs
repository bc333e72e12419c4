//! The calls that describe the mesh: `PCSetCoordinates`, and those that a program makes for hypre's AMS.
//!
//! Such a program mostly makes them while its PC has hypre's type, and reads the options afterwards. So a PC
//! of that type passes each call on to hypre, and also keeps its arguments for us.

use std::ffi::{CString, c_int};
use std::sync::Mutex;

use super::state::PcState;
use crate::error::{Error, Result, fail};
use crate::petsc::ffi::{self, Mat, PC};
use crate::petsc::{Matrix, Methods, Operation, Pc, Vector, borrowed_slice};
use crate::plugin::implementation::{Implementation, c_functions};
use crate::plugin::option_values::whole_number;
use crate::preconditioner::{Coordinates, Geometry, Interpolation};
use crate::sparse::Int;

static CREATE_HYPRE: Mutex<Option<Operation>> = Mutex::new(None);

/// What is kept on a PC while it has hypre's type.
#[derive(Default)]
struct OfHypre {
    geometry: Geometry,
    own: Methods,
    own_reset: Option<Operation>,
}

fn with_kept<R>(pc: &Pc, body: impl FnOnce(&mut OfHypre) -> R) -> Result<R> {
    // A process may hold two copies of this library, and each then passes the calls on to the other.
    let name =
        CString::new(format!("PolyNewtonGeometry{:p}", &CREATE_HYPRE)).expect("it has no zero");
    // SAFETY: only this function uses the name, and no body calls it.
    unsafe { pc.with_kept(&name, body) }
}

fn checked(code: c_int) -> Result<()> {
    if code == 0 {
        Ok(())
    } else {
        Err(Error::Petsc(code))
    }
}

/// Has PCs of hypre's type keep what they are told, if PETSc has that type.
pub fn listen_to_hypre() -> Result<()> {
    let mut original = CREATE_HYPRE.lock().expect("nothing panics with it");
    if let Some(found) = Pc::creator_of(c"hypre")?
        && *original.get_or_insert(found) as usize == found as usize
    {
        Pc::register(c"hypre", PCCreate_HYPRE_PolyNewton)?;
    }
    Ok(())
}

pub const OUR_METHODS: Methods = Methods {
    coordinates: Some(PCSetCoordinates_PolyNewton),
    gradient: Some(PCHYPRESetDiscreteGradient_PolyNewton),
    constant_fields: Some(PCHYPRESetEdgeConstantVectors_PolyNewton),
    interpolations: Some(PCHYPRESetInterpolations_PolyNewton),
};

/// What a PC has been told while it had hypre's type.
pub fn inherited(pc: &Pc) -> Result<Geometry> {
    with_kept(pc, |kept| std::mem::take(&mut kept.geometry))
}

/// Makes a `change` on a PC of our type. On one of hypre's it first has `pass_on` call hypre's own function,
/// and leaves it to hypre to object.
fn record(
    pc: &Pc,
    pass_on: impl FnOnce(Methods) -> Option<c_int>,
    change: impl FnOnce(&mut Geometry) -> Result<()>,
) -> Result<()> {
    if !pc.has_type(c"hypre")? {
        return PcState::with(pc, |state| change(state.change_geometry(pc)));
    }
    checked(pass_on(with_kept(pc, |kept| kept.own)?).unwrap_or(0))?;
    with_kept(pc, |kept| drop(change(&mut kept.geometry)))
}

/// # Safety
/// `raw` is null or a matrix.
unsafe fn matrix_of(raw: Mat) -> Option<Matrix> {
    // SAFETY: the caller's promise.
    unsafe { Matrix::optional_argument(raw) }
        .as_deref()
        .cloned()
}

c_functions! {
    fn PCCreate_HYPRE_PolyNewton(pc: PC) in (pc) {
        let create = CREATE_HYPRE.lock().expect("nothing panics with it").expect("it has been found");
        // SAFETY: PETSc would have made this very call.
        checked(unsafe { create(pc.raw()) })?;
        let own = pc.methods()?;
        let own_reset = pc.swap_reset(PCReset_HYPRE_PolyNewton);
        with_kept(&pc, |kept| *kept = OfHypre { own, own_reset, ..OfHypre::default() })?;
        pc.set_methods(OUR_METHODS)
    }

    fn PCReset_HYPRE_PolyNewton(pc: PC) in (pc) {
        drop(inherited(&pc)?);
        let reset = with_kept(&pc, |kept| kept.own_reset)?;
        // SAFETY: PETSc would have made this very call.
        checked(reset.map_or(0, |reset| unsafe { reset(pc.raw()) }))
    }

    #[unsafe(no_mangle)]
    pub fn PCPolyNewtonSetDiscreteGradient(pc: PC, gradient: Mat) in (pc) {
        PcState::try_with(&pc, |state| {
            // SAFETY: the caller passes null or a matrix.
            state.change_geometry(&pc).gradient = unsafe { matrix_of(gradient) };
            Ok(())
        })?;
        Ok(())
    }

    fn PCHYPRESetDiscreteGradient_PolyNewton(pc: PC, gradient: Mat) in (pc, gradient) {
        // SAFETY: these are the caller's arguments for that function.
        let pass_on = |own: Methods| Some(unsafe { own.gradient?(pc.raw(), gradient.raw()) });
        record(&pc, pass_on, |geometry| {
            geometry.gradient = Some(Matrix::clone(&gradient));
            Ok(())
        })
    }

    fn PCHYPRESetEdgeConstantVectors_PolyNewton(pc: PC, x: ffi::Vec, y: ffi::Vec, z: ffi::Vec) in (pc) {
        // SAFETY: these are the caller's arguments for that function.
        let pass_on = |own: Methods| Some(unsafe { own.constant_fields?(pc.raw(), x, y, z) });
        record(&pc, pass_on, |geometry| {
            // SAFETY: each is null or a vector.
            let fields = [x, y, z].map(|field| unsafe { Vector::optional_argument(field) });
            let copies = fields.iter().flatten().map(|field| field.copied());
            geometry.constant_fields = copies.collect::<Result<_>>()?;
            Ok(())
        })
    }

    // The first two matrices are for face elements.
    fn PCHYPRESetInterpolations_PolyNewton(
        pc: PC, axes: Int, to_faces: Mat, each_to_faces: *mut Mat, whole: Mat, each: *mut Mat
    ) in (pc) {
        let pass_on = |own: Methods| {
            // SAFETY: these are the caller's arguments for that function.
            Some(unsafe { own.interpolations?(pc.raw(), axes, to_faces, each_to_faces, whole, each) })
        };
        record(&pc, pass_on, |geometry| {
            let axes = whole_number("the dimension of the interpolation", axes, 1..=3)?;
            let count = if each.is_null() { 0 } else { axes };
            // SAFETY: the array has that many entries, and each matrix is null or live.
            let (whole, each): (_, Vec<_>) = unsafe {
                let each = borrowed_slice(each, count).iter();
                (matrix_of(whole), each.filter_map(|&map| matrix_of(map)).collect())
            };
            geometry.interpolation = match whole {
                Some(whole) => Some(Interpolation::Interleaved(whole, axes)),
                None => (!each.is_empty()).then_some(Interpolation::Components(each)),
            };
            Ok(())
        })
    }

    fn PCSetCoordinates_PolyNewton(pc: PC, dimensions: Int, points: Int, values: *mut f64) in (pc) {
        // SAFETY: these are the caller's arguments for that function.
        let pass_on = |own: Methods| Some(unsafe { own.coordinates?(pc.raw(), dimensions, points, values) });
        record(&pc, pass_on, |geometry| {
            let dimensions = whole_number("the dimension of the coordinates", dimensions, 1..=3)?;
            let points = whole_number("the number of points", points, 0..=Int::MAX as usize)?;
            if points > 0 && values.is_null() {
                fail!(OutOfRange, "the array of {points} points is NULL");
            }
            // SAFETY: the caller passes that many points.
            let values = unsafe { borrowed_slice(values, dimensions * points) }.to_vec();
            geometry.coordinates = Some(Coordinates { dimensions, values });
            Ok(())
        })
    }
}
