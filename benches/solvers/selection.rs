//! The problems, the peers and the numbers of ranks that the command line asks for.

use crate::common::arguments;
use crate::options::{Solver, all_multigrids};
use crate::problems;

/// As in `ranks=1,2`.
const RANKS: &str = "ranks=";
/// As in `peers=hypre-agg,GAMG`.
const PEERS: &str = "peers=";

pub struct Selection {
    problems: Vec<String>,
    ranks: Option<Vec<usize>>,
    peers: Option<Vec<String>>,
}

fn parse_ranks(list: &str) -> Option<Vec<usize>> {
    let parse = |word: &str| word.parse().ok().filter(|&ranks| ranks > 0);
    list.split(',').map(parse).collect()
}

impl Selection {
    /// Any argument but the `keywords` is a problem, or a list of ranks or peers. The error is one that is not.
    pub fn from_arguments(keywords: &[&str]) -> Result<Self, String> {
        let mut problems = Vec::new();
        let mut ranks = None;
        let mut peers = None;
        for word in arguments() {
            if let Some(list) = word.strip_prefix(RANKS).and_then(parse_ranks) {
                ranks = Some(list);
            } else if let Some(list) = word.strip_prefix(PEERS) {
                let names: Vec<String> =
                    list.split(',').map(|name| name.replace('-', " ")).collect();
                let all = all_multigrids();
                if let Some(unknown) = names
                    .iter()
                    .find(|name| all.iter().all(|peer| peer.name != *name))
                {
                    return Err(unknown.clone());
                }
                peers = Some(names);
            } else if keywords.contains(&word.as_str()) {
                continue;
            } else if problems::exists(&word) {
                problems.push(word);
            } else {
                return Err(word);
            }
        }
        Ok(Self {
            problems,
            ranks,
            peers,
        })
    }

    /// Those that were named; or else the study's `own`, without those whose files are missing.
    pub fn problems_or<'a>(&'a self, own: &[&'a str]) -> Vec<&'a str> {
        if !self.problems.is_empty() {
            return self.problems.iter().map(String::as_str).collect();
        }

        let (found, missing): (Vec<&str>, Vec<&str>) =
            own.iter().partition(|name| problems::exists(name));
        if !missing.is_empty() {
            let names = missing.join(", ");
            println!("\nLeft out, as POLYNEWTON_MATRICES names no folder that holds them: {names}");
        }
        found
    }

    /// Those of `all` that were named, or all if none of them was.
    pub fn peers_among(&self, all: Vec<Solver>) -> Vec<Solver> {
        let names = self.peers.as_deref().unwrap_or_default();
        let is_named = |peer: &&Solver| names.iter().any(|name| name == peer.name);
        let named: Vec<Solver> = all.iter().filter(is_named).cloned().collect();
        if named.is_empty() { all } else { named }
    }

    pub fn ranks_or<'a>(&'a self, own: &'a [usize]) -> &'a [usize] {
        self.ranks.as_deref().unwrap_or(own)
    }
}
