//! Upright boxes, and a tree of them that finds what is near a place.

use glam::DVec2;

#[derive(Debug, Clone, Copy)]
pub struct Bounds {
    pub low: DVec2,
    pub high: DVec2,
}

impl Bounds {
    pub const EMPTY: Self = Self { low: DVec2::INFINITY, high: DVec2::NEG_INFINITY };

    pub fn of<'a>(points: impl IntoIterator<Item = &'a DVec2>) -> Self {
        points.into_iter().fold(Self::EMPTY, |bounds, &point| bounds.joined(Self { low: point, high: point }))
    }

    pub fn joined(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub fn grown(self, margin: f64) -> Self {
        Self { low: self.low - margin, high: self.high + margin }
    }

    /// The width and the height, or zero where there are no points.
    pub fn sides(&self) -> DVec2 {
        (self.high - self.low).max(DVec2::ZERO)
    }

    /// The longer side.
    pub fn size(&self) -> f64 {
        self.sides().max_element()
    }

    pub fn middle(&self) -> DVec2 {
        self.low.midpoint(self.high)
    }

    pub fn holds(&self, other: &Self) -> bool {
        self.low.cmple(other.low).all() && other.high.cmple(self.high).all()
    }

    pub fn meets(&self, other: &Self) -> bool {
        self.low.cmple(other.high).all() && other.low.cmple(self.high).all()
    }

    /// Whether a straight edge passes through the box or touches it.
    pub fn meets_edge(&self, [from, to]: [DVec2; 2]) -> bool {
        let across = (to - from).perp();
        self.meets(&Self { low: from.min(to), high: from.max(to) })
            && (self.middle() - from).dot(across).abs() <= 0.5 * self.sides().dot(across.abs())
    }
}

/// Numbered boxes, halved again and again along their wider spread.
pub struct BoxTree {
    items: Vec<(Bounds, usize)>,
    /// Node n has the children 2n and 2n + 1, which share its items equally.
    nodes: Vec<Bounds>,
}

const LEAF_ITEMS: usize = 8;

impl BoxTree {
    pub fn new(boxes: impl Iterator<Item = Bounds>) -> Self {
        fn build(items: &mut [(Bounds, usize)], node: usize, nodes: &mut [Bounds]) {
            nodes[node] = items.iter().fold(Bounds::EMPTY, |all, item| all.joined(item.0));
            if items.len() > LEAF_ITEMS {
                let middles = items.iter().fold(Bounds::EMPTY, |all, item| all.joined(Bounds::of([&item.0.middle()])));
                let (axis, half) = (middles.sides().max_position(), items.len() / 2);
                items.select_nth_unstable_by(half, |a, b| a.0.middle()[axis].total_cmp(&b.0.middle()[axis]));
                build(&mut items[..half], 2 * node, nodes);
                build(&mut items[half..], 2 * node + 1, nodes);
            }
        }
        let mut items: Vec<_> = boxes.zip(0..).collect();
        let mut nodes = vec![Bounds::EMPTY; 2 * items.len().div_ceil(LEAF_ITEMS).next_power_of_two()];
        build(&mut items, 1, &mut nodes);
        Self { items, nodes }
    }

    /// The numbers of the boxes that `is_wanted`, which must also hold for any box around one.
    pub fn find(&self, is_wanted: impl Fn(&Bounds) -> bool) -> impl Iterator<Item = usize> {
        let (mut pending, mut leaf) = (vec![(1, &self.items[..])], [].iter());
        std::iter::from_fn(move || {
            loop {
                if let Some((_, number)) = leaf.find(|item: &&(Bounds, usize)| is_wanted(&item.0)) {
                    return Some(*number);
                }
                let (node, items) = pending.pop()?;
                if items.len() <= LEAF_ITEMS {
                    leaf = items.iter();
                    continue;
                }
                let (first, second) = items.split_at(items.len() / 2);
                let children = [(2 * node + 1, second), (2 * node, first)];
                pending.extend(children.into_iter().filter(|child| is_wanted(&self.nodes[child.0])));
            }
        })
    }
}
