//! A benchmark's command line.

/// The arguments after the program's name, without the one that `cargo bench` adds.
pub fn arguments() -> Vec<String> {
    std::env::args()
        .skip(1)
        .filter(|word| word != "--bench")
        .collect()
}

pub fn is_asked_for(name: &str) -> bool {
    arguments().iter().any(|word| word == name)
}

/// Whether `name` is among the arguments, or none of `all` is.
pub fn is_selected(name: &str, all: &[&str]) -> bool {
    let has_choice = all.iter().any(|other| is_asked_for(other));
    is_asked_for(name) || !has_choice
}
