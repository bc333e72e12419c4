//! How much to invest: the modelled cost of each way to solve a system, and the cheapest of them.
//!
//! A way that has been tried costs what it has been seen to cost, and one that has not what it usually
//! does. Costs are in nanoseconds on a server core; only their ratios matter.

/// Of the matrix, over all ranks.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Size {
    pub rows: f64,
    pub entries: f64,
    pub ranks: f64,
    pub node_size: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FactorSize {
    pub entries: f64,
    /// The multiplications that make it.
    pub products: f64,
}

/// What multiplies in a sweep.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum EngineKind {
    /// The tuned kernel, by the precision of its vectors.
    Single,
    Double,
    Plain,
    /// Either, with a pass of the seed after each product.
    Clustered,
}

/// What a set-up is to serve.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Demand {
    Solves(f64),
    /// Inside another method, whose iterations it cannot see or restart.
    Applications,
}

/// A hierarchy takes about so many iterations where it suits the matrix.
const USUAL_ITERATIONS: f64 = 16.0;
const USUAL_SWEEPS: f64 = 23.0;
/// An outer method applies its preconditioner as often as in so many solves.
const SOLVES_OF_AN_OUTER_METHOD: f64 = 6.0;
/// A message between two ranks, and what an iteration costs whatever its size.
const LATENCY: f64 = 2e3;
const PER_ITERATION: f64 = 5e3;
const PER_SWEEP: f64 = 5e2;
const PER_SET_UP: f64 = 3e5;
/// The share of the memory that is left which a factor may take, with the copies that it is made from.
pub const SHARE_OF_MEMORY: f64 = 0.25;

impl Demand {
    pub fn solves(self) -> f64 {
        match self {
            Self::Solves(solves) => solves,
            Self::Applications => SOLVES_OF_AN_OUTER_METHOD,
        }
    }

    /// The cost of an iteration that takes this long for its `set_up` and for each `solve`.
    pub fn cost(self, set_up: f64, solve: f64) -> f64 {
        set_up + self.solves() * solve
    }

    /// A factor takes several times the memory, and a solve that is watched can still get one later.
    pub fn least_gain_of_a_factor(self) -> f64 {
        match self {
            Self::Solves(_) => 1.3,
            Self::Applications => LEAST_GAIN,
        }
    }

    /// Those of a factor in one solve. An outer method needs fewer than with a cycle, but not just one.
    fn substitutions(self) -> f64 {
        match self {
            Self::Solves(_) => 2.0,
            Self::Applications => USUAL_ITERATIONS / 2.0,
        }
    }
}

impl Size {
    fn on_a_rank(&self, per_row: f64, per_entry: f64, messages: f64) -> f64 {
        let waiting = messages * LATENCY * self.ranks.log2();
        (per_row * self.rows + per_entry * self.entries) / self.ranks + waiting
    }

    /// The Krylov method's own work in one iteration.
    fn krylov_iteration(&self) -> f64 {
        PER_ITERATION + self.on_a_rank(6.0, 0.7, 5.0)
    }

    /// With the Krylov method's work. `sweeps` are the preconditioner's, each level's counted by its share
    /// of the entries.
    pub fn iteration(&self, sweeps: f64, engine: EngineKind) -> f64 {
        let sweep = match engine {
            EngineKind::Single => self.on_a_rank(0.7, 0.16, 1.5),
            EngineKind::Double => self.on_a_rank(1.2, 0.3, 1.5),
            EngineKind::Plain => self.on_a_rank(3.0, 0.7, 1.5),
            EngineKind::Clustered => self.on_a_rank(6.0, 0.4, 1.5),
        };
        self.krylov_iteration() + sweeps * (sweep + PER_SWEEP)
    }

    pub fn set_up_of_hierarchy(&self) -> f64 {
        PER_SET_UP + self.on_a_rank(200.0, 35.0, 150.0)
    }

    /// On a matrix that suits it.
    pub fn solve_with_hierarchy(&self) -> f64 {
        USUAL_ITERATIONS * self.iteration(USUAL_SWEEPS, EngineKind::Single)
    }

    /// The set-up and a solve, on a matrix that needs clusters.
    pub fn with_clusters(&self) -> (f64, f64) {
        let solve =
            2.0 * USUAL_ITERATIONS * self.iteration(USUAL_SWEEPS / 2.0, EngineKind::Clustered);
        (1.5 * self.set_up_of_hierarchy(), solve)
    }

    /// The set-up and a solve, with so many `modes` learned. A step costs each about two iterations.
    pub fn with_learning(&self, modes: usize) -> (f64, f64) {
        let steps =
            (2 * LEARNING_STEPS * modes) as f64 * self.iteration(USUAL_SWEEPS, EngineKind::Double);
        let set_up = self.set_up_of_hierarchy();
        (
            set_up + LEARNING_ROUNDS as f64 * (steps + set_up),
            2.0 * self.solve_with_hierarchy(),
        )
    }

    /// The set-up and a solve, where Jacobi would take so many `iterations`.
    pub fn easy(&self, iterations: f64) -> (f64, f64) {
        let with_polynomial = 6.0 * self.iteration(iterations / 5.0, EngineKind::Single);
        let with_jacobi = iterations * self.krylov_iteration();
        if with_jacobi <= with_polynomial {
            return (0.0, with_jacobi);
        }
        (self.on_a_rank(30.0, 10.0, 20.0), with_polynomial)
    }

    /// Gathering the rows on one rank, and ordering their nodes.
    pub fn ordering(&self) -> f64 {
        let gathering = if self.ranks > 1.0 {
            8.0 * self.entries
        } else {
            0.0
        };
        let of_nodes = (250.0 * self.rows + 50.0 * self.entries / self.node_size) / self.node_size;
        gathering + 2.0 * self.entries + of_nodes
    }

    /// After the ordering.
    pub fn direct(&self, factor: FactorSize, demand: Demand) -> f64 {
        let set_up = 100.0 * self.rows
            + 15.0 * self.entries
            + 24.0 * factor.entries
            + 0.09 * factor.products;
        let substitution = 20.0 * self.rows + 1.2 * factor.entries + self.krylov_iteration();
        set_up + demand.solves() * demand.substitutions() * substitution
    }

    /// What nested dissection promises after minimum degree has given this `factor`: a smaller one, and the
    /// cost of all. None if it would not pay for itself.
    pub fn dissected(&self, factor: FactorSize, demand: Demand) -> Option<(FactorSize, f64)> {
        let smaller = FactorSize {
            entries: factor.entries / 1.5,
            products: factor.products / 2.7,
        };
        let search = (3e3 * self.rows + 250.0 * self.entries / self.node_size) / self.node_size;
        let cost = search + self.direct(smaller, demand);
        (cost < self.direct(factor, demand)).then_some((smaller, cost))
    }

    pub fn without_fill(&self) -> FactorSize {
        FactorSize {
            entries: self.entries / 2.0,
            products: 0.0,
        }
    }

    /// The most multiplications for which a factor could cost less than `rival`; none if not even one
    /// without any fill would.
    pub fn affordable_products(&self, rival: f64, demand: Demand) -> Option<f64> {
        let rest = rival - self.ordering() - self.direct(self.without_fill(), demand);
        // On a mesh, the cost of the entries is about twice that of the products.
        (rest > 0.0).then_some(rest / 0.25)
    }

    /// Whether the ordering is worth its cost even if a search has promised no cheap factor. That
    /// misjudges graphs that are no mesh, above all those near a tree.
    pub fn is_ordering_cheap_beside(&self, rival: f64) -> bool {
        let neighbours = self.entries / self.rows / self.node_size - 1.0;
        // A problem that the hierarchy suits may lose only a few percent by it.
        let usual = self.set_up_of_hierarchy() + self.solve_with_hierarchy();
        let orderings = if rival > 1.5 * usual { 4.0 } else { 25.0 };
        neighbours < 2.9 || rival > orderings * self.ordering()
    }

    /// Whether that holds even if so many nodes are left to a dense `core`, on which minimum degree is far from
    /// linear, as in a social network. A graph has no larger one than it has loops.
    pub fn is_core_cheap_beside(&self, core: f64, rival: f64) -> bool {
        let loops = (self.entries / self.node_size - 3.0 * self.rows) / (2.0 * self.node_size);
        100.0 * core.min(loops.max(0.0)).powf(1.5) < rival / 2.0
    }

    pub fn bytes_of(&self, factor: FactorSize) -> f64 {
        // Panels are padded with zeros.
        11.0 * factor.entries + 36.0 * self.entries + 100.0 * self.rows
    }
}

/// Whether a seed with so many `entries`, and the `products` that make it, costs no more in a sweep than
/// a matrix `of_entries` does, and less in all than the solve.
pub fn is_a_cheap_seed(entries: f64, products: f64, of_entries: f64) -> bool {
    entries <= 0.75 * of_entries && products <= 200.0 * of_entries
}

/// Clusters are the cure about one time in so many, and a factor always.
pub const ODDS_OF_CLUSTERS: f64 = 2.0;
/// Each round improves the modes by so many steps, and builds a better cycle on them.
pub const LEARNING_ROUNDS: usize = 3;
pub const LEARNING_STEPS: usize = 8;
/// A change must promise this gain, as the model is rough.
pub const LEAST_GAIN: f64 = 1.15;
/// A solve is looked at after so many iterations, and again each time that they have grown by a third.
pub const FIRST_LOOK: usize = 6;

pub fn next_look(iterations: usize) -> usize {
    iterations + iterations / 3
}

/// The iterations that are left, after `done` of them. A measure of the residual has fallen by `fallen`
/// over the last `window`, and must still fall by `to_fall`.
///
/// They are taken for at most a few times those that are done. So a slow start cannot buy a method that
/// costs far more than the whole solve would have.
pub fn remaining_iterations(done: f64, window: f64, fallen: f64, to_fall: f64) -> f64 {
    let most = 12.0 * done;
    if to_fall >= 1.0 {
        return 0.0;
    }
    if !(0.0..1.0).contains(&fallen) {
        return most;
    }
    (window * to_fall.ln() / fallen.ln()).min(most)
}

/// The solves that are still to come after so many are `done`. `expected` is what the user has said, or
/// else what the last set-up served. One more may be a mere correction, which must not buy a factor that
/// costs several solves. Each after that promises two further ones.
pub fn further_solves(done: usize, expected: usize) -> f64 {
    match expected.checked_sub(done) {
        Some(rest) => rest as f64,
        None => 2.0 * (done - expected - 1) as f64,
    }
}
