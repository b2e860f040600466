//! Finds how an outline goes on from one facet to the next.

use crate::cut::{CutMesh, PortLink, SAME_POINT};
use crate::device::FacetLinks;
use glam::DVec2;

/// Where one facet ends and the next starts.
pub struct Seam {
    pub joints: [usize; 2],
    /// Whether there is any outline between them that the gas does not touch.
    pub is_dry: bool,
}

impl Seam {
    pub fn between(mesh: &CutMesh, facets @ [last, next]: [usize; 2]) -> Self {
        let pieces = facets.map(|facet| mesh.piece_of_facet(facet));
        let through_port = || {
            let end = joint_at(mesh, pieces[0], last, 1, |link| link.neighbour() == Some(pieces[1]))?;
            Some([end, joint_at(mesh, pieces[1], next, 0, |link| link.neighbour() == Some(pieces[0]))?])
        };
        // No other outline crosses the port of a regular piece.
        if let Some(joints) = (last.min(next) < mesh.regulars.len()).then(through_port).flatten() {
            return Self { joints, is_dry: false };
        }
        let (before, after) = (mesh.facet(last), mesh.facet(next));
        let gap = before.gap_to(&after);
        let joints = if gap.abs().max_element() > SAME_POINT {
            [0, 1].map(|which| {
                joint_at(mesh, pieces[which], facets[which], 1 - which, PortLink::leads_outside)
                    .unwrap_or(FacetLinks::LOOSE)
            })
        } else if before.piece == after.piece && before.image == after.image {
            [FacetLinks::INNER; 2]
        } else {
            through_port().unwrap_or([FacetLinks::LOOSE; 2])
        };
        Self { joints, is_dry: gap != DVec2::ZERO }
    }
}

/// The joint at the port that holds one end of a facet, among those that `accept` takes.
#[inline(always)]
fn joint_at(
    mesh: &CutMesh,
    piece: usize,
    facet: usize,
    end: usize,
    accept: impl Fn(PortLink) -> bool,
) -> Option<usize> {
    let pieces = &*mesh.pieces;
    if piece < pieces.regular_count() {
        return accept(pieces.regular_ports(piece)[end]).then_some(FacetLinks::FIRST_PORT + end);
    }
    let holds_end = |port: usize| {
        let (side, point) = (pieces.ports[port].side(), (pieces.ends(facet)[end] + 0.5).to_array());
        let past = (point[1 - side.axis()] - pieces.middle(port)).abs() - 0.5 * pieces.width(port);
        (point[side.axis()] - side.end() as f64).abs() < SAME_POINT && past < SAME_POINT
    };
    let port = pieces.ports_of(piece).position(|port| accept(pieces.ports[port]) && holds_end(port))?;
    Some(FacetLinks::FIRST_PORT + port).filter(|&joint| joint < FacetLinks::JOINTS)
}
