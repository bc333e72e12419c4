//! The near-null vectors: the modes that a polynomial is slowest to find.

/// As many as a body in space has rigid motions.
pub const MOST_MODES: usize = 6;

#[derive(Clone)]
pub struct Modes {
    /// 1, 2, 3, 4 or 6, the block sizes of the kernel. Five are padded with a zero vector.
    pub count: usize,
    /// The unknowns of a node, which always share an aggregate.
    pub node_size: usize,
    /// For each local row, its value in each mode.
    pub values: Vec<f64>,
    /// For each local row a number, if only rows that have the same may share an aggregate; else empty.
    pub fields: Vec<u8>,
}

impl Modes {
    fn zeroed(rows: usize, count: usize, node_size: usize) -> Self {
        let count = if count == 5 { 6 } else { count.min(MOST_MODES) };
        Self {
            count,
            node_size,
            values: crate::machine::large_zeros(rows * count),
            fields: Vec::new(),
        }
    }

    /// A constant for each unknown of a node.
    pub fn constants(rows: usize, node_size: usize) -> Self {
        let mut modes = Self::zeroed(rows, node_size, node_size);
        let count = modes.count;
        for node in modes.values.chunks_exact_mut(node_size * count) {
            for unknown in 0..node_size.min(count) {
                node[unknown * count + unknown] = 1.0;
            }
        }
        modes
    }

    /// The same modes, but each unknown of a node gets aggregates of its own.
    pub fn of_fields(rows: usize, node_size: usize) -> Self {
        Self {
            fields: crate::machine::large_list((0..rows).map(|row| (row % node_size) as u8)),
            ..Self::constants(rows, 1)
        }
    }

    /// The first [`MOST_MODES`] of some vectors of one length.
    pub fn of_vectors(vectors: &[&[f64]], node_size: usize) -> Self {
        let mut modes = Self::zeroed(vectors[0].len(), vectors.len(), node_size);
        let count = modes.count;
        for (mode, vector) in vectors.iter().enumerate().take(count) {
            for (row, &value) in modes.values.chunks_exact_mut(count).zip(*vector) {
                row[mode] = value;
            }
        }
        modes
    }

    pub fn copy_column(&self, mode: usize, column: &mut [f64]) {
        for (entry, row) in column.iter_mut().zip(self.values.chunks_exact(self.count)) {
            *entry = row[mode];
        }
    }

    pub fn multiply_rows(&mut self, factors: &[f64]) {
        for (row, factor) in self.values.chunks_exact_mut(self.count).zip(factors) {
            for value in row {
                *value *= factor;
            }
        }
    }

    /// For each node, the size of the modes there; with its sign, if that is one number.
    pub(super) fn sizes(&self) -> std::borrow::Cow<'_, [f64]> {
        let per_node = self.node_size * self.count;
        if per_node == 1 {
            return self.values.as_slice().into();
        }
        let norm = |values: &[f64]| crate::sparse::dot(values, values).sqrt();
        crate::machine::large_list(self.values.chunks_exact(per_node).map(norm)).into()
    }
}
