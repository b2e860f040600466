//! Which solids are near each other, across periodic sides too.

use super::solid::Solid;
use super::tree::{Bounds, Tree};
use crate::body::Enclosure;
use glam::DVec2;

/// How far, in cells, a solid may move before the candidates are sought again.
const LEEWAY: f64 = 2.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    solids: [usize; 2],
    /// The periods by which the second solid is shifted.
    image: [i64; 2],
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Pair {
    /// In rising order. At least one is movable.
    pub solids: [usize; 2],
    /// The position of the second, or of its periodic image, relative to the first.
    pub offset: DVec2,
}

/// Its candidates are only a cache: the pairs and their order depend on the present poses alone.
pub(super) struct Neighbours {
    pub pairs: Vec<Pair>,
    /// Zero along an axis that is not periodic.
    period: DVec2,
    leeway: f64,
    candidates: Vec<Candidate>,
    tight: Vec<Bounds>,
    loose: Vec<Bounds>,
    items: Vec<(Bounds, usize)>,
    tree: Tree,
}

/// The whole periods in a length, rounded down.
fn periods_in(length: DVec2, period: DVec2) -> DVec2 {
    DVec2::select(period.cmpgt(DVec2::ZERO), (length / period).floor(), DVec2::ZERO)
}

impl Neighbours {
    pub fn new(enclosure: &Enclosure) -> Self {
        Self {
            pairs: Vec::new(),
            period: DVec2::select(enclosure.periodic.into(), enclosure.grid.size, DVec2::ZERO),
            leeway: LEEWAY * enclosure.grid.spacing().min_element(),
            candidates: Vec::new(),
            tight: Vec::new(),
            loose: Vec::new(),
            items: Vec::new(),
            tree: Tree::default(),
        }
    }

    pub fn update(&mut self, solids: &[Solid]) {
        self.tight.clear();
        self.tight.extend(solids.iter().map(Solid::bounds));
        let holds = |(loose, tight): (&Bounds, &Bounds)| loose.contains(tight.grown(0.01 * self.leeway));
        if self.loose.is_empty() || !self.loose.iter().zip(&self.tight).all(holds) {
            self.find_candidates(solids);
        }
        self.pairs.clear();
        for &Candidate { solids: [first, second], image } in &self.candidates {
            let mut image = DVec2::new(image[0] as f64, image[1] as f64);
            if let Some(axis) = solids[second].endless {
                image[axis] = periods_in(solids[first].position, self.period)[axis];
            }
            let shift = image * self.period;
            let offset = solids[second].position - solids[first].position + shift;
            let reach: f64 =
                [first, second].map(|solid| solids[solid].radius + solids[solid].margin.distance).iter().sum();
            if offset.length_squared() <= reach * reach && self.tight[first].meets(self.tight[second].shifted(shift)) {
                self.pairs.push(Pair { solids: [first, second], offset });
            }
        }
    }

    fn find_candidates(&mut self, solids: &[Solid]) {
        let period = self.period;
        self.loose.clear();
        self.loose.extend(self.tight.iter().map(|bounds| bounds.grown(self.leeway)));
        let laps = |solid: usize| periods_in(self.loose[solid].center, period);
        let wrapped = |solid: usize| self.loose[solid].shifted(-laps(solid) * period);
        self.items.clear();
        self.items.extend((0..solids.len()).map(|solid| (wrapped(solid), solid)));
        self.tree.rebuild(&mut self.items);
        self.candidates.clear();
        let Some(root) = self.tree.root() else { return };
        for own in (0..solids.len()).filter(|&solid| solids[solid].is_movable()) {
            let bounds = wrapped(own);
            let least = -periods_in(root.bounds.high() - bounds.low(), period);
            let most = periods_in(bounds.high() - root.bounds.low(), period);
            let range = |axis: usize| least[axis] as i64..=most[axis] as i64;
            for (x, y) in range(0).flat_map(|x| range(1).map(move |y| (x, y))) {
                let image = DVec2::new(x as f64, y as f64);
                self.tree.search(root, bounds.shifted(-image * period), &mut |other| {
                    if other <= own && solids[other].is_movable() {
                        return;
                    }
                    let mut image = image + laps(own) - laps(other);
                    if let Some(axis) = solids[other].endless {
                        image[axis] = 0.0;
                    }
                    let (solids, image) = if own < other { ([own, other], image) } else { ([other, own], -image) };
                    let image = image.to_array().map(|periods| periods as i64);
                    self.candidates.push(Candidate { solids, image });
                });
            }
        }
        self.candidates.sort_unstable();
        self.candidates.dedup();
    }
}
