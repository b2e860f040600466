//! A hierarchy of bounding boxes, over the edges of an outline or over whole solids.

use glam::DVec2;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Bounds {
    pub center: DVec2,
    pub half: DVec2,
}

impl Bounds {
    pub fn between(a: DVec2, b: DVec2) -> Self {
        Self { center: 0.5 * (a + b), half: 0.5 * (a - b).abs() }
    }

    pub fn low(self) -> DVec2 {
        self.center - self.half
    }

    pub fn high(self) -> DVec2 {
        self.center + self.half
    }

    pub fn joined(self, other: Self) -> Self {
        Self::between(self.low().min(other.low()), self.high().max(other.high()))
    }

    pub fn grown(self, margin: f64) -> Self {
        Self { half: self.half + margin, ..self }
    }

    pub fn shifted(self, shift: DVec2) -> Self {
        Self { center: self.center + shift, ..self }
    }

    /// The bounds of this box after a rotation about the origin.
    pub fn turned(self, turn: DVec2) -> Self {
        let (cosine, sine) = (turn.x.abs(), turn.y.abs());
        let half = cosine * self.half + sine * DVec2::new(self.half.y, self.half.x);
        Self { center: turn.rotate(self.center), half }
    }

    pub fn meets(self, other: Self) -> bool {
        (self.center - other.center).abs().cmple(self.half + other.half).all()
    }

    pub fn contains(self, other: Self) -> bool {
        ((self.center - other.center).abs() + other.half).cmple(self.half).all()
    }

    pub fn distance_squared(self, point: DVec2) -> f64 {
        ((point - self.center).abs() - self.half).max(DVec2::ZERO).length_squared()
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Content {
    Item(usize),
    Children([usize; 2]),
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Node {
    pub bounds: Bounds,
    pub content: Content,
}

/// Children come before their parent, so the root is last.
#[derive(Debug, Clone, Default)]
pub(super) struct Tree {
    pub nodes: Vec<Node>,
}

impl Tree {
    /// Builds the tree anew, and reorders `items` as it does so.
    pub fn rebuild(&mut self, items: &mut [(Bounds, usize)]) {
        self.nodes.clear();
        if !items.is_empty() {
            self.build(items);
        }
    }

    fn build(&mut self, items: &mut [(Bounds, usize)]) -> usize {
        let node = if let [(bounds, item)] = *items {
            Node { bounds, content: Content::Item(item) }
        } else {
            let centers = || items.iter().map(|item| item.0.center);
            let spread = centers().fold(DVec2::MIN, DVec2::max) - centers().fold(DVec2::MAX, DVec2::min);
            let (axis, middle) = (usize::from(spread.y > spread.x), items.len() / 2);
            items.select_nth_unstable_by(middle, |a, b| a.0.center[axis].total_cmp(&b.0.center[axis]));
            let (left, right) = items.split_at_mut(middle);
            let children = [self.build(left), self.build(right)];
            let [a, b] = children.map(|child| self.nodes[child].bounds);
            Node { bounds: a.joined(b), content: Content::Children(children) }
        };
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    pub fn root(&self) -> Option<&Node> {
        self.nodes.last()
    }

    /// Visits every item under `node` whose box meets `bounds`.
    pub fn search(&self, node: &Node, bounds: Bounds, visit: &mut impl FnMut(usize)) {
        if !node.bounds.meets(bounds) {
            return;
        }
        match node.content {
            Content::Item(item) => visit(item),
            Content::Children(children) => {
                for child in children {
                    self.search(&self.nodes[child], bounds, visit);
                }
            }
        }
    }
}
