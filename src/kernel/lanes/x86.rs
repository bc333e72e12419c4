//! The registers of AVX-512 and AVX2.

use std::arch::x86_64::*;

use super::pair::Pair;
use super::portable::Portable;
use super::traits::{Index, Lanes, Real, gather, methods, node_at};

impl Real for f32 {
    type Baseline = Portable<f32>;
    type Avx512 = __m512;
    type Avx2 = Pair<__m256>;
}

impl Real for f64 {
    type Baseline = Portable<f64>;
    type Avx512 = Pair<__m512d>;
    type Avx2 = Pair<Pair<__m256d>>;
}

/// All values of the next 4/Q nodes.
///
/// # Safety
/// The conditions of [`Lanes`].
#[inline(always)]
unsafe fn four_singles<const Q: usize, I: Index>(origin: *const f32, nodes: *const I) -> __m128 {
    // SAFETY: the caller's promise.
    unsafe {
        let first = node_at::<Q, f32, I>(origin, nodes, 0);
        match Q {
            1 => {
                let [a, b, c, d] = I::four(nodes);
                _mm_setr_ps(
                    *origin.add(a),
                    *origin.add(b),
                    *origin.add(c),
                    *origin.add(d),
                )
            }
            2 => {
                let low = first.cast::<f64>().read_unaligned();
                let second = node_at::<Q, f32, I>(origin, nodes, 1);
                _mm_castpd_ps(_mm_setr_pd(low, second.cast::<f64>().read_unaligned()))
            }
            _ => _mm_loadu_ps(first),
        }
    }
}

impl Lanes for __m512 {
    type Real = f32;
    const COUNT: usize = 16;
    const HAS_GATHER_INSTRUCTION: bool = true;

    #[inline(always)]
    unsafe fn gather_at_once<I: Index>(origin: *const f32, nodes: *const I) -> Self {
        // SAFETY: the conditions of `Lanes`. An index is a u16 or a u32.
        unsafe {
            let nodes = if size_of::<I>() == size_of::<u16>() {
                _mm512_cvtepu16_epi32(_mm256_loadu_si256(nodes.cast()))
            } else {
                _mm512_loadu_si512(nodes.cast())
            };
            _mm512_i32gather_ps::<4>(nodes, origin)
        }
    }

    methods! {
        fn splat(value: f32) -> Self {
            _mm512_set1_ps(value)
        }

        fn from_i16(values: *const i16) -> Self {
            let stored = _mm256_loadu_si256(values.cast());
            _mm512_cvtepi32_ps(_mm512_cvtepi16_epi32(stored))
        }

        fn from_f32(values: *const f32) -> Self {
            _mm512_loadu_ps(values)
        }

        fn from_f64(values: *const f64) -> Self {
            let low = _mm512_cvtpd_ps(_mm512_loadu_pd(values));
            let high = _mm512_cvtpd_ps(_mm512_loadu_pd(values.add(8)));
            // AVX-512F can join two halves only as doubles. The casts cost nothing.
            let low = _mm512_castpd256_pd512(_mm256_castps_pd(low));
            let joined = _mm512_insertf64x4::<1>(low, _mm256_castps_pd(high));
            _mm512_castpd_ps(joined)
        }

        fn store(self, place: *mut f32) {
            _mm512_storeu_ps(place, self)
        }

        fn mul_add(self, factor: Self, term: Self) -> Self {
            _mm512_fmadd_ps(self, factor, term)
        }

        fn window(first: *const f32, offsets: *const u8) -> Self {
            let offsets = _mm512_cvtepu8_epi32(_mm_loadu_si128(offsets.cast()));
            let low = _mm512_loadu_ps(first);
            let high = _mm512_loadu_ps(first.add(16));
            _mm512_permutex2var_ps(low, offsets, high)
        }
    }

    gather!((origin, nodes) {
        let low = _mm256_castps_pd(__m256::gather::<Q, I>(origin, nodes));
        let high = _mm256_castps_pd(__m256::gather::<Q, I>(origin, nodes.add(8 / Q)));
        _mm512_castpd_ps(_mm512_insertf64x4::<1>(_mm512_castpd256_pd512(low), high))
    });
}

impl Lanes for __m512d {
    type Real = f64;
    const COUNT: usize = 8;

    methods! {
        fn splat(value: f64) -> Self {
            _mm512_set1_pd(value)
        }

        fn from_i16(values: *const i16) -> Self {
            let stored = _mm_loadu_si128(values.cast());
            _mm512_cvtepi32_pd(_mm256_cvtepi16_epi32(stored))
        }

        fn from_f32(values: *const f32) -> Self {
            _mm512_cvtps_pd(_mm256_loadu_ps(values))
        }

        fn from_f64(values: *const f64) -> Self {
            _mm512_loadu_pd(values)
        }

        fn store(self, place: *mut f64) {
            _mm512_storeu_pd(place, self)
        }

        fn mul_add(self, factor: Self, term: Self) -> Self {
            _mm512_fmadd_pd(self, factor, term)
        }

        fn window(first: *const f64, offsets: *const u8) -> Self {
            let offsets = _mm512_cvtepu8_epi64(_mm_loadl_epi64(offsets.cast()));
            let a = _mm512_loadu_pd(first);
            let b = _mm512_loadu_pd(first.add(8));
            let low = _mm512_permutex2var_pd(a, offsets, b);
            let c = _mm512_loadu_pd(first.add(16));
            let d = _mm512_loadu_pd(first.add(24));
            let high = _mm512_permutex2var_pd(c, offsets, d);
            // A permutation picks among 16 values, and bit 4 of the offset between the two.
            let upper_half = _mm512_test_epi64_mask(offsets, _mm512_set1_epi64(16));
            _mm512_mask_blend_pd(upper_half, low, high)
        }
    }

    gather!((origin, nodes) {
        if Q == 8 {
            return _mm512_loadu_pd(node_at::<Q, f64, I>(origin, nodes, 0));
        }
        let low = __m256d::gather::<Q, I>(origin, nodes);
        let high = __m256d::gather::<Q, I>(origin, nodes.add(4 / Q));
        _mm512_insertf64x4::<1>(_mm512_castpd256_pd512(low), high)
    });
}

impl Lanes for __m256 {
    type Real = f32;
    const COUNT: usize = 8;

    methods! {
        fn splat(value: f32) -> Self {
            _mm256_set1_ps(value)
        }

        fn from_i16(values: *const i16) -> Self {
            let stored = _mm_loadu_si128(values.cast());
            _mm256_cvtepi32_ps(_mm256_cvtepi16_epi32(stored))
        }

        fn from_f32(values: *const f32) -> Self {
            _mm256_loadu_ps(values)
        }

        fn from_f64(values: *const f64) -> Self {
            let high = _mm256_cvtpd_ps(_mm256_loadu_pd(values.add(4)));
            let low = _mm256_cvtpd_ps(_mm256_loadu_pd(values));
            _mm256_set_m128(high, low)
        }

        fn store(self, place: *mut f32) {
            _mm256_storeu_ps(place, self)
        }

        fn mul_add(self, factor: Self, term: Self) -> Self {
            _mm256_fmadd_ps(self, factor, term)
        }

        fn window(first: *const f32, offsets: *const u8) -> Self {
            let offsets = _mm256_cvtepu8_epi32(_mm_loadl_epi64(offsets.cast()));
            // A blend looks at the sign bit, so bits 3 and 4 of the offset are moved there.
            let odd_quarter = _mm256_castsi256_ps(_mm256_slli_epi32::<28>(offsets));
            let upper_half = _mm256_castsi256_ps(_mm256_slli_epi32::<27>(offsets));
            let a = _mm256_permutevar8x32_ps(_mm256_loadu_ps(first), offsets);
            let b = _mm256_permutevar8x32_ps(_mm256_loadu_ps(first.add(8)), offsets);
            let c = _mm256_permutevar8x32_ps(_mm256_loadu_ps(first.add(16)), offsets);
            let d = _mm256_permutevar8x32_ps(_mm256_loadu_ps(first.add(24)), offsets);
            let low = _mm256_blendv_ps(a, b, odd_quarter);
            let high = _mm256_blendv_ps(c, d, odd_quarter);
            _mm256_blendv_ps(low, high, upper_half)
        }
    }

    gather!((origin, nodes) {
        if Q == 8 {
            return _mm256_loadu_ps(node_at::<Q, f32, I>(origin, nodes, 0));
        }
        let low = four_singles::<Q, I>(origin, nodes);
        let high = four_singles::<Q, I>(origin, nodes.add(4 / Q));
        _mm256_set_m128(high, low)
    });
}

impl Lanes for __m256d {
    type Real = f64;
    const COUNT: usize = 4;

    methods! {
        fn splat(value: f64) -> Self {
            _mm256_set1_pd(value)
        }

        fn from_i16(values: *const i16) -> Self {
            let stored = _mm_loadl_epi64(values.cast());
            _mm256_cvtepi32_pd(_mm_cvtepi16_epi32(stored))
        }

        fn from_f32(values: *const f32) -> Self {
            _mm256_cvtps_pd(_mm_loadu_ps(values))
        }

        fn from_f64(values: *const f64) -> Self {
            _mm256_loadu_pd(values)
        }

        fn store(self, place: *mut f64) {
            _mm256_storeu_pd(place, self)
        }

        fn mul_add(self, factor: Self, term: Self) -> Self {
            _mm256_fmadd_pd(self, factor, term)
        }

        fn window(first: *const f64, offsets: *const u8) -> Self {
            let [a, b, c, d] = offsets.cast::<[u8; 4]>().read();
            _mm256_setr_pd(
                *first.add(a.into()),
                *first.add(b.into()),
                *first.add(c.into()),
                *first.add(d.into()),
            )
        }
    }

    gather!((origin, nodes) {
        let first = node_at::<Q, f64, I>(origin, nodes, 0);
        match Q {
            1 => _mm256_setr_pd(
                *first,
                *node_at::<Q, f64, I>(origin, nodes, 1),
                *node_at::<Q, f64, I>(origin, nodes, 2),
                *node_at::<Q, f64, I>(origin, nodes, 3),
            ),
            2 => _mm256_loadu2_m128d(node_at::<Q, f64, I>(origin, nodes, 1), first),
            _ => _mm256_loadu_pd(first),
        }
    });
}
