//! The Schur complement as a `MatShell`.

mod api;
mod assignment;
mod blocks;
mod border;
mod callbacks;
mod complement;
mod events;
mod fracture_rows;
mod inputs;
mod labels;
mod layout;
mod neighbourhood;
mod operator;
mod partition;
mod settings;
mod shell;

pub use blocks::SchurBlocks;
pub use complement::{create, form_rhs, indefinite_hint, recover};
pub(super) use complement::{follow_blocks, is_complement};
