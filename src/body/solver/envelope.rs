//! Cholesky's method for the identity plus a sum of sparse outer products, on the envelope that a
//! breadth-first order of the bodies leaves.

use super::island::Island;
use glam::DVec3;

const UNRANKED: usize = usize::MAX;

#[derive(Default)]
pub(super) struct Envelope {
    /// Pairs of bodies that share a line, both ways round and sorted.
    links: Vec<[usize; 2]>,
    queue: Vec<usize>,
    /// For each body, its place in the order.
    ranks: Vec<usize>,
    /// For each row, its first column and where that is in `entries`. A row ends on the diagonal.
    rows: Vec<[usize; 2]>,
    entries: Vec<f64>,
    vector: Vec<f64>,
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (a, b) in a.iter().zip(b) {
        sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

impl Envelope {
    /// Orders the bodies, from one at the rim of the island (reverse Cuthill-McKee).
    pub fn arrange(&mut self, island: &Island) {
        self.links.clear();
        for line in &island.lines {
            for pair in island.sides_of(line).windows(2) {
                self.links.extend([[pair[0].0, pair[1].0], [pair[1].0, pair[0].0]]);
            }
        }
        self.links.sort_unstable();
        let count = island.body_count();
        let mut start = 0;
        for _ in 0..2 {
            self.ranks.clear();
            self.ranks.resize(count, UNRANKED);
            self.ranks[start] = count - 1;
            self.queue.clear();
            self.queue.push(start);
            for visit in 0..count {
                start = self.queue[visit];
                let links = &self.links[self.links.partition_point(|link| link[0] < start)..];
                for &[_, body] in links.iter().take_while(|link| link[0] == start) {
                    if self.ranks[body] == UNRANKED {
                        self.queue.push(body);
                        self.ranks[body] = count - self.queue.len();
                    }
                }
            }
        }
    }

    /// Factors the identity plus, for each term, its weight times the outer product of its sides.
    pub fn factor<'a>(&mut self, terms: impl Iterator<Item = (f64, &'a [(usize, DVec3)])> + Clone) {
        let Self { ranks, rows, entries, .. } = self;
        rows.clear();
        rows.extend((0..3 * ranks.len()).map(|row| [row - row % 3, 0]));
        for (_, sides) in terms.clone() {
            let columns = sides.iter().map(|side| 3 * ranks[side.0]);
            let first = columns.clone().min().unwrap_or(0);
            for row in columns.flat_map(|column| column..column + 3) {
                rows[row][0] = rows[row][0].min(first);
            }
        }
        entries.clear();
        for (row, [first, start]) in rows.iter_mut().enumerate() {
            *start = entries.len();
            entries.resize(*start + row - *first, 0.0);
            entries.push(1.0);
        }
        for (weight, sides) in terms {
            for &(body, white) in sides {
                for &(other, other_white) in sides.iter().filter(|side| ranks[side.0] <= ranks[body]) {
                    for axis in 0..3 {
                        let [first, start] = rows[3 * ranks[body] + axis];
                        let block = &mut entries[start + 3 * ranks[other] - first..];
                        let values = (weight * white[axis] * other_white).to_array();
                        let width = if other == body { axis + 1 } else { 3 };
                        block.iter_mut().zip(&values[..width]).for_each(|(entry, value)| *entry += value);
                    }
                }
            }
        }
        self.eliminate();
    }

    /// Leaves the inverse of each pivot on the diagonal.
    fn eliminate(&mut self) {
        for (row, &[first, start]) in self.rows.iter().enumerate() {
            let (done, own) = self.entries.split_at_mut(start);
            for column in first..row {
                let [other_first, other_start] = self.rows[column];
                let (from, other) = (first.max(other_first), &done[other_start..]);
                let sum = dot(&own[from - first..column - first], &other[from - other_first..column - other_first]);
                own[column - first] = (own[column - first] - sum) * other[column - other_first];
            }
            let left = &own[..row - first];
            // Only round-off could take a pivot below that of the identity.
            own[row - first] = (own[row - first] - dot(left, left)).max(1.0).sqrt().recip();
        }
    }

    pub fn solve(&mut self, values: &mut [DVec3]) {
        let vector = &mut self.vector;
        vector.resize(self.rows.len(), 0.0);
        for (value, &rank) in values.iter().zip(&self.ranks) {
            value.write_to_slice(&mut vector[3 * rank..]);
        }
        for (row, &[first, start]) in self.rows.iter().enumerate() {
            let own = &self.entries[start..];
            vector[row] = (vector[row] - dot(&own[..row - first], &vector[first..row])) * own[row - first];
        }
        for (row, &[first, start]) in self.rows.iter().enumerate().rev() {
            let own = &self.entries[start..];
            vector[row] *= own[row - first];
            let known = vector[row];
            vector[first..row].iter_mut().zip(own).for_each(|(value, entry)| *value -= known * entry);
        }
        for (value, &rank) in values.iter_mut().zip(&self.ranks) {
            *value = DVec3::from_slice(&vector[3 * rank..]);
        }
    }
}
