//! The set that each fracture belongs to.

use std::collections::HashMap;

/// The sets of `-set` come first, so that `set1` has the number 1.
#[derive(Default)]
pub struct Membership {
    pub names: Vec<String>,
    /// For each fracture, the index of its set's name.
    pub indices: Vec<usize>,
}

impl Membership {
    pub fn of_generated_sets(count: usize) -> Self {
        Self {
            names: (1..=count).map(|number| format!("set{number}")).collect(),
            indices: Vec::new(),
        }
    }

    /// Adds so many fractures from the `origin`, with the `labels` that their file gives them, if any.
    pub fn add(&mut self, count: usize, origin: &str, labels: &[String]) {
        let mut known: HashMap<&str, usize> = HashMap::new();
        for fracture in 0..count {
            let label = labels.get(fracture).map_or("", String::as_str);
            let index = known.entry(label).or_insert_with(|| {
                let is_name = label.contains(char::is_alphabetic)
                    && !self.names.iter().any(|name| name == label);
                self.names.push(if is_name {
                    label.into()
                } else {
                    format!("{origin} {label}").trim().into()
                });
                self.names.len() - 1
            });
            self.indices.push(*index);
        }
    }

    /// That of each fracture's set, as the outputs have it.
    pub fn numbers(&self) -> Vec<usize> {
        self.indices.iter().map(|index| index + 1).collect()
    }

    /// Of the fractures in each set.
    pub fn counts(&self) -> Vec<usize> {
        let mut counts = vec![0; self.names.len()];
        for &index in &self.indices {
            counts[index] += 1;
        }
        counts
    }
}
