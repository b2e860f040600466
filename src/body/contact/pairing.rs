//! Turns the touches of one pair of solids into the contacts that the solver works on.

use super::broad::Pair;
use super::embedding::{CLEARANCE, Embedding};
use super::hull::Placed;
use super::leash::Leash;
use super::narrow::{Feature, Meeting, Touch};
use super::solid::{Freedom, Solid};
use crate::body::impulses::{Contact, Key, Pressed, SLOP, recall};
use crate::body::springs::wrench;
use glam::DVec2;

/// The overlap, in cells, that a search allows for beyond what the last step found.
const DEPTH_RESERVE: f64 = 0.05;

/// What one task of the narrow phase finds.
#[derive(Default)]
pub(super) struct Findings {
    /// Each with the embedding whose allowance its gap has yet to get.
    pub contacts: Vec<(Contact, Option<usize>)>,
    /// Embeddings, with how deep they still are.
    pub depths: Vec<(usize, f64)>,
    pub leashes: Vec<Leash>,
    touches: Vec<Touch>,
}

pub(super) struct Scene<'a> {
    pub solids: &'a [Solid],
    pub embeddings: &'a [Embedding],
    pub allowances: &'a [f64],
    pub pressed: &'a [Pressed],
    /// The deepest overlap at the start of the last step.
    pub overlap: f64,
    pub cell: f64,
    /// The diagonal of the domain.
    pub span: f64,
}

pub(super) fn key(solids: [usize; 2], feature: Feature, indices: [usize; 2]) -> Key {
    [solids[0], solids[1], feature as usize, indices[0], indices[1]].map(|index| index as u32)
}

pub(super) fn place<'a>(solids: [&'a Solid; 2], pair: &Pair) -> [Placed<'a>; 2] {
    [solids[0].placed_at(DVec2::ZERO), solids[1].placed_at(pair.offset)]
}

impl Scene<'_> {
    pub fn embedding_of(&self, pair: &Pair) -> Option<usize> {
        self.embeddings.binary_search_by_key(&pair.solids, |entry| entry.solids).ok()
    }

    pub fn examine(&self, pair: &Pair, findings: &mut Findings) {
        let solids = pair.solids.map(|solid| &self.solids[solid]);
        let placed = place(solids, pair);
        let index = self.embedding_of(pair);
        let embedding = index.map(|index| &self.embeddings[index]);
        let mut allowance = index.map_or(0.0, |index| self.allowances[index]);
        let was_sunk = embedding.is_some_and(|embedding| embedding.is_sunk);
        let is_sunk = was_sunk && allowance > 0.0;
        if is_sunk {
            allowance = 0.0;
        }
        let meeting = Meeting {
            placed,
            coasting: solids.map(|solid| solid.coasting),
            approach: solids[0].margin.distance + solids[1].margin.distance,
            turn: solids[0].margin.turn + solids[1].margin.turn,
            depth: DEPTH_RESERVE * self.cell + 2.0 * self.overlap + allowance,
            allowance,
            cell: self.cell,
        };
        meeting.find(&mut findings.touches);

        let mut depth: f64 = 0.0;
        for touch in &findings.touches {
            let is_exempt = embedding.is_some_and(|entry| entry.is_in_groove(solids, placed, touch.point));
            if is_exempt || !self.can_deepen(solids, placed, touch) {
                continue;
            }
            let contact = contact(pair, solids, touch);
            if is_sunk && touch.gap < -SLOP * self.cell && recall(self.pressed, contact.key).is_none() {
                depth = f64::INFINITY;
                continue;
            }
            depth = depth.max(-touch.gap);
            findings.contacts.push((contact, index.filter(|_| !was_sunk)));
        }
        let Some((index, embedding)) = index.zip(embedding) else {
            return;
        };
        for (number, probe) in embedding.probes.iter().enumerate().filter(|_| is_sunk == was_sunk) {
            let point = placed[probe.side].point(probe.point);
            let (distance, outward) = placed[1 - probe.side].signed_distance(point);
            if is_sunk && distance < -SLOP * self.cell {
                depth = f64::INFINITY;
            }
            let touch = Touch {
                feature: [Feature::ProbeOfFirst, Feature::ProbeOfSecond][probe.side],
                indices: [number, 0],
                point,
                normal: if probe.side == 0 { outward } else { -outward },
                gap: distance + probe.depth,
                is_smooth: false,
            };
            if touch.gap <= meeting.approach && self.can_deepen(solids, placed, &touch) {
                let mut contact = Contact { friction: 0.0, ..contact(pair, solids, &touch) };
                if is_sunk {
                    contact.restitution = 0.0;
                }
                findings.contacts.push((contact, None));
            }
        }
        // A sunk body stays so until it is quite out.
        findings.depths.push((index, if is_sunk && depth.is_finite() { 0.0 } else { depth }));
    }

    /// Whether the solids' own freedom could make the touch an overlap that matters. If it could
    /// not, as where a door's round root turns against a wall, contact would only jam them.
    fn can_deepen(&self, solids: [&Solid; 2], placed: [Placed; 2], touch: &Touch) -> bool {
        let descent = |side: usize, up: DVec2| match solids[side].freedom {
            Freedom::Immovable => 0.0,
            Freedom::Free => f64::INFINITY,
            Freedom::Slide(axis) => axis.dot(up).abs() * self.span,
            Freedom::Hinge(hinge) => {
                let arm = touch.point - placed[side].point(hinge);
                arm.length() + arm.dot(up)
            }
        };
        descent(0, touch.normal) + descent(1, -touch.normal) > CLEARANCE * self.cell
    }
}

fn contact(pair: &Pair, solids: [&Solid; 2], touch: &Touch) -> Contact {
    let wrenches = |direction: DVec2| [wrench(touch.point, direction), wrench(touch.point - pair.offset, -direction)];
    let own = solids[0].surface.unwrap_or_default();
    let other = solids[1].surface.unwrap_or(own);
    Contact {
        key: key(pair.solids, touch.feature, touch.indices),
        gap: touch.gap,
        normal: wrenches(touch.normal),
        tangent: wrenches(touch.normal.perp()),
        restitution: own[0].midpoint(other[0]),
        friction: own[1].midpoint(other[1]),
        is_smooth: touch.is_smooth,
        is_solid: true,
    }
}
