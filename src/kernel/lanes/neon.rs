//! The registers of NEON, which every 64-bit ARM processor has.

use std::arch::aarch64::*;

use super::pair::Pair;
use super::traits::{Index, Lanes, Real, gather, methods, node_at};

impl Real for f32 {
    type Baseline = Pair<Pair<float32x4_t>>;
}

impl Real for f64 {
    type Baseline = Pair<Pair<Pair<float64x2_t>>>;
}

impl Lanes for float32x4_t {
    type Real = f32;
    const COUNT: usize = 4;

    methods! {
        fn splat(value: f32) -> Self {
            vdupq_n_f32(value)
        }

        fn from_i16(values: *const i16) -> Self {
            vcvtq_f32_s32(vmovl_s16(vld1_s16(values)))
        }

        fn from_f32(values: *const f32) -> Self {
            vld1q_f32(values)
        }

        fn from_f64(values: *const f64) -> Self {
            vcvt_high_f32_f64(vcvt_f32_f64(vld1q_f64(values)), vld1q_f64(values.add(2)))
        }

        fn store(self, place: *mut f32) {
            vst1q_f32(place, self)
        }

        fn mul_add(self, factor: Self, term: Self) -> Self {
            vfmaq_f32(term, self, factor)
        }

        fn window(first: *const f32, offsets: *const u8) -> Self {
            let [a, b, c, d] = offsets.cast::<[u8; 4]>().read();
            four_singles([first.add(a.into()), first.add(b.into()), first.add(c.into()), first.add(d.into())])
        }
    }

    gather!((origin, nodes) {
        let node = |place| node_at::<Q, f32, I>(origin, nodes, place);
        match Q {
            1 => four_singles([node(0), node(1), node(2), node(3)]),
            2 => vcombine_f32(vld1_f32(node(0)), vld1_f32(node(1))),
            _ => vld1q_f32(node(0)),
        }
    });
}

/// # Safety
/// Each address is valid.
#[inline(always)]
unsafe fn four_singles([a, b, c, d]: [*const f32; 4]) -> float32x4_t {
    // SAFETY: the caller's promise.
    unsafe {
        // Two halves, so that the four loads do not wait for each other.
        let low = vld1_lane_f32::<1>(b, vld1_dup_f32(a));
        let high = vld1_lane_f32::<1>(d, vld1_dup_f32(c));
        vcombine_f32(low, high)
    }
}

impl Lanes for float64x2_t {
    type Real = f64;
    const COUNT: usize = 2;

    methods! {
        fn splat(value: f64) -> Self {
            vdupq_n_f64(value)
        }

        fn from_i16(values: *const i16) -> Self {
            // NEON has no load of only two.
            let both = vcreate_s16(values.cast::<u32>().read_unaligned().into());
            vcvtq_f64_s64(vmovl_s32(vget_low_s32(vmovl_s16(both))))
        }

        fn from_f32(values: *const f32) -> Self {
            vcvt_f64_f32(vld1_f32(values))
        }

        fn from_f64(values: *const f64) -> Self {
            vld1q_f64(values)
        }

        fn store(self, place: *mut f64) {
            vst1q_f64(place, self)
        }

        fn mul_add(self, factor: Self, term: Self) -> Self {
            vfmaq_f64(term, self, factor)
        }

        fn window(first: *const f64, offsets: *const u8) -> Self {
            let [a, b] = offsets.cast::<[u8; 2]>().read();
            vcombine_f64(vld1_f64(first.add(a.into())), vld1_f64(first.add(b.into())))
        }
    }

    gather!((origin, nodes) {
        let node = |place| node_at::<Q, f64, I>(origin, nodes, place);
        match Q {
            1 => vcombine_f64(vld1_f64(node(0)), vld1_f64(node(1))),
            _ => vld1q_f64(node(0)),
        }
    });
}
