//! Recognising a system that CG with Jacobi solves before any set-up could pay.

mod search;
mod trial;

pub(super) use search::{Ease, EasySystem, Rival, find_easy_system};
